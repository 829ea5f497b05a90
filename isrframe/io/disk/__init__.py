"""Bytes: reading within limits, decoding, and writing so that nothing is lost."""
