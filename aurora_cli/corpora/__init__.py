"""Corpus readers and their experimental protocols."""
