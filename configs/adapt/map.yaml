# MAP adaptation of the means, per speaker, from first-pass hypotheses.
method: map
