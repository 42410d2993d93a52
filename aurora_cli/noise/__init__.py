"""Speech levels, channel filters and mixing."""
