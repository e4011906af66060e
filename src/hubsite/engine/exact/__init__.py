"""Past prices and swaps: recombination, the bound by parts, and branching."""
