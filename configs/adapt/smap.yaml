# Structural MAP, per speaker, from first-pass hypotheses.
method: smap
