"""The JSON forms of results."""
