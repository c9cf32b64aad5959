"""Where new facilities may go. Each folder is one space, with its Pyomo models."""
