"""Roads from what users have: frames, layers of lines and graphs."""
