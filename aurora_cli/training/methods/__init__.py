"""Training methods, one module each; the module's name is the method's."""
