"""New facilities at the nodes of a network, which are a choice among sites."""
