# Alignment-based CDCN, for a model trained further with cdcn.
method: cdcn
alignments: 1
