"""What `decode` can compute, one module each; the module's name is the mode's."""
