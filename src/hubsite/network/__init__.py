"""The graph arrays, node ids and shortest paths."""
