# Sequence training of a network (--init) on the normalised likelihood, with noise on its inputs.
method: sequence
criterion: normalised
epochs: 3
rate: 0.002
input_noise: 0.7
