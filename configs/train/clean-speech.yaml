# Adds to a trained model (--init) the clean mixture that sequential noise estimation needs.
method: clean-speech
gaussians: 64
