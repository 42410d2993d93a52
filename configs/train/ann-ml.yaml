# The ANN/HMM paper's training of a network (--init): on-line gradient ascent on the plain likelihood.
# That grows without limit, so the epoch that is best on dev is kept.
method: sequence
criterion: likelihood
optimiser: plain
batch: 1
early_stopping: true
epochs: 3
rate: 0.00002
