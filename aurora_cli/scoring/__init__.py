"""Word alignment, error counts and system combination."""
