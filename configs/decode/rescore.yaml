# Several models (--with) propose word strings, and the best by the sum of their scores wins.
mode: rescore
