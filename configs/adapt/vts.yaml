# VTS compensation of the model for each utterance's noise and channel; needs features such as power-c0.
method: vts
