"""YODA, the format of Rivet."""
