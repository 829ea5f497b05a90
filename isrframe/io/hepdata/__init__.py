"""HEPData's tables and submissions."""
