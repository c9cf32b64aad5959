"""A problem as Pyomo variables and constraints."""
