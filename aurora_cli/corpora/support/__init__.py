"""What the corpus kinds share. Each module beside this package is one kind."""
