"""What becomes of a note in a command."""
