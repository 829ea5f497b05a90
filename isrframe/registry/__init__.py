"""From names to components."""
