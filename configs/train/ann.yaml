# Sequence training of a network (--init) on the normalised likelihood.
method: sequence
criterion: normalised
