"""The method of Ehrgott and Verma. It sees criterion values only, in the user's units, and knows no geometry."""
