"""A problem, a plan and its proof as plain data, and what objectives and settings mean."""
