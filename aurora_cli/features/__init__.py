"""Front ends: lists of named steps from audio to frames."""
