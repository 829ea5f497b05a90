"""From a path to a scan, an efficiency, a curve or a matrix."""
