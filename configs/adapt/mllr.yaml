# MLLR of the means, per speaker, from first-pass hypotheses.
method: mllr
