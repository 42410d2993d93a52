"""What a cell of a paper's table measures: a module each, with `measure(run, query) -> Estimate | None`."""
