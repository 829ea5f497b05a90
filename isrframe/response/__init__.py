"""The forward integral, visible_i = ∫ dE′ W_i(E′)·born(E′). docs/numerics.md has the derivation.

`sharp` and `spread` describe W_i; `weights` integrates it against polynomials on cells of E′ that all points
share; `grid` finds cells on which a curve is such a polynomial; `response` and `grid_fold` put the three together.
"""
