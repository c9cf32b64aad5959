"""The package's own search in the plane, with numpy. It seeds cuts, and checks and polishes a solver's answer."""
