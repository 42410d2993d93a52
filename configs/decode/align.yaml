# Forced alignment with the transcripts: word times, and a state per frame.
mode: align
