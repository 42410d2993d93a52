"""An experiment runner for noise-robust speech recognition."""

__version__ = "0.1.0"
