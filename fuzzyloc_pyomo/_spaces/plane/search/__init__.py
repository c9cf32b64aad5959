"""The numpy search in the plane, which the polish uses. No formulation imports it."""
