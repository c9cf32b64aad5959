"""The seeded search, which also starts and polishes the exact models. No formulation imports it."""
