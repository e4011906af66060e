"""Finding plans: a first one that reaches everybody, rounding, and swaps."""
