"""What a person at a terminal sees: progress, and text that fits the screen."""
