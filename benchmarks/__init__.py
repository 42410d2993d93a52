"""Speed measurements: `make bench` and `make bench-full`."""
