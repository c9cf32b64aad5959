"""New facilities on a road network: at its nodes, or anywhere along its two-way edges."""
