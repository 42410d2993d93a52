# CDCN of each utterance, for a model trained further with cdcn.
method: cdcn
