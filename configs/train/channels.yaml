# Adds to a trained model (--init) a SMAP-adapted copy for each channel.
method: channels
