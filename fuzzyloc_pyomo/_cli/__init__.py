"""The command `fuzzyloc`."""
