"""What hubsite saves and reads back: plans, checkpoints, sweeps and generated networks."""
