"""The method under the constraints of a user's own Pyomo model."""
