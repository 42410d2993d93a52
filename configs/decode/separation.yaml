# The separation measure of each utterance against its closest competitor.
mode: separation
