"""The weight functions of points with an energy spread: section 4 of docs/numerics.md."""
