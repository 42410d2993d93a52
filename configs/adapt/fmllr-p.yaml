# Projection fMLLR (39 x 80), for a model trained with lda-mllt.
method: fmllr
projection: true
