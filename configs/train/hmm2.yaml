# HMM2 on ff2 features, with the HMMs of a trained model (--init).
method: hmm2
