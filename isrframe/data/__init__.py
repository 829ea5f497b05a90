"""Validated, immutable input."""
