"""The lower bound: prices, the working set that they are tuned on, and the certificate."""
