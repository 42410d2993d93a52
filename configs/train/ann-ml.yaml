# Sequence training of a network (--init) on the plain likelihood, stopped early on dev.
method: sequence
criterion: likelihood
early_stopping: true
epochs: 3
rate: 0.0001
input_noise: 0.7
