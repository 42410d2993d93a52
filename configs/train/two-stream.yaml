# Two streams from two trained models (--with first, --with second), on their front ends side by side.
method: streams
