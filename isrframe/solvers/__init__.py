"""Methods that turn an equation into a solution."""
