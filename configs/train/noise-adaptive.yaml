# Noise-adaptive training of a trained model (--init), for VTS.
method: noise-adaptive
