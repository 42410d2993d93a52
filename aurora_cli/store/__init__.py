"""What decides whether a stored folder may be used again: the code that made it, and its wholeness."""
