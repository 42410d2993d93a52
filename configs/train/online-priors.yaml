# Adds to a trained model (--init) the priors of online adaptation.
method: online-priors
