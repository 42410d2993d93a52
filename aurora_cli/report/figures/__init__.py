"""Kinds of figure in a paper: a module each, with `draw(figure, run, item)`."""
