"""The default method: plans and bounds, and the loop that joins their steps."""
