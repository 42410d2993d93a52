"""A module per output format. Each keeps users' names as text in its own way."""
