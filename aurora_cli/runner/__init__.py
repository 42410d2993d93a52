"""Recipes as graphs of stage calls, run locally or on a cluster."""
