"""Tables, plots and pages from a finished run."""
