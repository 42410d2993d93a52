"""Front-end steps, one module each; the module's name is the step's."""
