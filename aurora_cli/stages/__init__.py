"""The stages as plain functions: folders in, a folder out."""
