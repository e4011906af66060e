"""What all else runs on: kernels, threads, clusters, memory and size limits."""
