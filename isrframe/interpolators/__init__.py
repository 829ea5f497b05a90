"""Bases that turn values at the knots into a curve."""
