# Feature-space MLLR, per speaker, from first-pass hypotheses.
method: fmllr
