# Gives each whole-word model (--init) a state for every 20 ms that the word lasts.
method: resize
