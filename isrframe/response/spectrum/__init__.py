"""The response under any luminosity spectrum: section 6 of docs/numerics.md."""
