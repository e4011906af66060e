"""The independent verifier. It uses nothing of the engine."""
