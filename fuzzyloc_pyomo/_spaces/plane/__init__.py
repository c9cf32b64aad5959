"""One new facility anywhere in the plane: its Pyomo formulations and its numpy search."""
