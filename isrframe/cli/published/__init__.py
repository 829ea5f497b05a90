"""Published data on the command line: as the input, or as what is known beside a scan."""
