"""A problem as the user gives it, and as checked data."""
