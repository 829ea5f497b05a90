"""Radiator functions F(x, s)."""
