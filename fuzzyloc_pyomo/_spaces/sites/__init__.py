"""New facilities among a finite set of sites."""
