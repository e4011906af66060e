"""One module per file format, over one table reader; saving and loading plans."""
