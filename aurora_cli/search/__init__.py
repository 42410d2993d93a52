"""Graphs, token passing and forward-backward."""
