"""What is known beside a scan: published data as further rows, and curves and resonances whose fold is subtracted."""
