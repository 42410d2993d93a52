"""Statistics, updates and the training methods built on them."""
