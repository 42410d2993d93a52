# A diagonal transform per utterance, for a model trained further with online-priors.
method: online
