"""Born cross sections as experiments publish them."""
