"""From names to components, and what else plugins offer: formats and commands."""
