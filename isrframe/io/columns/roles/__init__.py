"""The third stage: which column is what."""
