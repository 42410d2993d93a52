"""Compiled kernels, built from csrc/: arrays in, arrays out, no GIL."""
