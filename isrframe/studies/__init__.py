"""Checks of a method on a problem, and what follows from a solution."""
