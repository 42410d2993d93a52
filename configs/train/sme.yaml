# Soft-margin estimation of a trained model (--init).
method: sme
