"""Detection efficiencies ε(x, energy)."""
