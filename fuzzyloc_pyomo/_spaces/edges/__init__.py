"""One new facility anywhere along the two-way edges of a network."""
