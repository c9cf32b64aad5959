"""Sites with capacities, where the allocation is part of the decision."""
