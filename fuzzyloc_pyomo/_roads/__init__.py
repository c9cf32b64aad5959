"""Road networks as arrays, and the shortest paths on them."""
