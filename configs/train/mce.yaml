# Minimum classification error training of a trained model (--init).
method: mce
