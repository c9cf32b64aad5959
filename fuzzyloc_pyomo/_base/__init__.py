"""What every layer uses: errors, tolerances, checks on arguments and the wording of messages."""
