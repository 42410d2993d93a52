# Adds to a trained model (--init) the clean mixtures that CDCN and ACDCN need.
method: clean-speech
per_state: true
