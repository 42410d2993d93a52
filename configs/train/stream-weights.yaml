# Chooses the weights of a two-stream model (--init) on --with dev.
method: stream-weights
