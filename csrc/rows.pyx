"""Gales's row-by-row update of a linear feature transform, for fMLLR and MLLT."""

import numpy as np

from libc.math cimport sqrt


cdef extern from *:
    """
    static inline double dot(const double *a, const double *b, long count) {
        double sum = 0;
    #pragma omp simd reduction(+ : sum)
        for (long i = 0; i < count; i++) sum += a[i] * b[i];
        return sum;
    }
    """
    double dot(const double *a, const double *b, long count) nogil


def sweep(double[:, ::1] transform, const double[:, :, ::1] inverse_grams, const int[::1] gram_of,
          const double[:, ::1] linear, double count, int sweeps):
    """Raises count log|A| + sum_i (w_i . k_i - w_i G_i w_i / 2) in place, where A is the square part of W.

    transform W and linear k: (n, m) with m >= n. G_i^-1 is inverse_grams[gram_of[i]], (m, m). Each row in turn
    becomes its optimum G_i^-1 (a p_i + k_i), where p_i holds its cofactors and a solves a quadratic.
    """
    cdef long n = transform.shape[0], m = transform.shape[1], i, j, k
    cdef double curvature, slope, root, scale, factor
    if n < 1 or m < n or linear.shape[0] != n or linear.shape[1] != m or gram_of.shape[0] != n:
        raise ValueError("the transform and its statistics differ in shape")
    if inverse_grams.shape[1] != m or inverse_grams.shape[2] != m or not 0 <= np.min(gram_of) <= np.max(gram_of) < inverse_grams.shape[0]:
        raise ValueError("each row needs an inverse Gram matrix of its own length")
    # Row i of the transposed inverse is proportional to row i's cofactors.
    cdef double[:, ::1] cofactors = np.linalg.inv(np.asarray(transform)[:, :n].T).copy()
    cdef double[:, ::1] pulled = np.empty((n, m))
    cdef double[::1] direction = np.empty(m), own = np.empty(n)
    cdef double *row
    with nogil:
        for i in range(n):
            for j in range(m):
                pulled[i, j] = dot(&inverse_grams[gram_of[i], j, 0], &linear[i, 0], m)
        for _ in range(sweeps):
            for i in range(n):
                own[:] = cofactors[i]
                for j in range(m):
                    direction[j] = dot(&inverse_grams[gram_of[i], j, 0], &own[0], n)
                curvature, slope = dot(&direction[0], &own[0], n), dot(&pulled[i, 0], &own[0], n)
                # The root with the slope's sign has the larger objective.
                root = sqrt(slope * slope + 4 * curvature * count)
                scale = 2 * count / (slope + root if slope >= 0 else slope - root)
                for j in range(m):
                    transform[i, j] = scale * direction[j] + pulled[i, j]
                scale = 1 / dot(&transform[i, 0], &own[0], n)
                for j in range(n):  # Sherman-Morrison keeps the inverse current
                    row = &cofactors[j, 0]
                    factor = (dot(&transform[i, 0], row, n) - (j == i)) * scale
                    for k in range(n):
                        row[k] -= factor * own[k]
