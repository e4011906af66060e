"""Networks, with a module or package for each format."""
