"""The public functions that solve and build. Each finds the space of its problem, and runs the method on it."""
