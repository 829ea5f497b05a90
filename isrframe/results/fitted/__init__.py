"""A fit's parameters as a paper prints them."""
