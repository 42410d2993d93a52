"""Statistics of a linear feature transform, and Gales's row-by-row update, for fMLLR and MLLT."""

import numpy as np

from libc.math cimport sqrt


cdef extern from "rows.h" nogil:
    ctypedef struct Strip:
        pass
    ctypedef struct Sweep:
        long rows, columns, stride, grams, sweeps
        const double *gram
        const double *linear
        const int *gram_of
        double count, least_pivot
        double *transform
        double *cofactors
        double *work
        int failed
    enum: SIDE, MOST_ENTRIES
    void add_products(const Strip *points, long strips, const int *times, const float *roots, long count, Strip *work,
                      Strip *out, int fresh)
    void sweep_rows(Sweep *task)
    void add_products_choose()
    void sweep_rows_choose()


add_products_choose()
sweep_rows_choose()


cdef class ClassProducts:
    """Per class, the sum of w z z' over its entries (time, class, weight >= 0), where z = (points[time] - centre, 1).

    A sum is packed into `size` floats; `places[i, j]` says where z_i z_j is.
    """

    cdef readonly object visited, places
    cdef readonly long size
    cdef float[:, ::1] points
    cdef float[::1] roots
    cdef int[::1] times, ends

    def __init__(self, points, centre, const int[::1] times, const int[::1] classes, const double[::1] weights):
        cdef long e, count = times.shape[0], length = len(points), dim = points.shape[1], strips = dim // SIDE + 1
        if classes.shape[0] != count or weights.shape[0] != count:
            raise ValueError("times, classes and weights differ in length")
        extended = np.zeros((length, strips * SIDE), np.float32)
        np.subtract(points, centre, out=extended[:, :dim])
        extended[:, dim] = 1
        sizes = np.bincount(classes)
        self.visited = np.flatnonzero(sizes)
        self.ends = np.cumsum(sizes[self.visited], dtype=np.int32)
        self.points, self.times, self.roots = extended, np.empty(count, np.int32), np.empty(count, np.float32)
        cdef int[::1] free = (np.cumsum(sizes) - sizes).astype(np.int32)
        for e in range(count):
            if not (0 <= times[e] < length and weights[e] >= 0):
                raise ValueError(f"entry {e} has no frame, or a negative weight")
            self.times[free[classes[e]]], self.roots[free[classes[e]]] = times[e], sqrt(weights[e])
            free[classes[e]] += 1
        rows = np.arange(dim + 1)
        widths = (rows // SIDE + 1) * SIDE
        self.places = (np.cumsum(widths) - widths)[np.maximum.outer(rows, rows)] + np.minimum.outer(rows, rows)
        self.size = SIDE * SIDE * strips * (strips + 1) // 2

    def fill(self, long first, float[:, ::1] out):
        """The sums of visited[first:first + len(out)]."""
        cdef long number, start, e, strips = self.points.shape[1] // SIDE
        if first < 0 or first + out.shape[0] > self.ends.shape[0] or out.shape[1] != self.size:
            raise ValueError("the output does not fit the classes")
        cdef float[::1] work = np.empty(MOST_ENTRIES * strips * SIDE, np.float32)
        with nogil:
            for number in range(first, first + out.shape[0]):
                e = start = self.ends[number - 1] if number else 0
                while e < self.ends[number]:
                    add_products(<Strip *>&self.points[0, 0], strips, &self.times[e], &self.roots[e],
                                 min(MOST_ENTRIES, self.ends[number] - e), <Strip *>&work[0],
                                 <Strip *>&out[number - first, 0], e == start)
                    e += MOST_ENTRIES


def sweep(transform, const double[:, :, ::1] grams, const int[::1] gram_of, const double[:, ::1] linear, double count,
          int sweeps, double least_pivot=0):
    """Raises count log|A| + sum_i (w_i . k_i - w_i G_i w_i / 2) in place, where A is the square part of W.

    transform W and linear k: (n, m) with m >= n. G_i is grams[gram_of[i]], (m, m). Each row in turn becomes its
    optimum G_i^-1 (a p_i + k_i), where p_i holds its cofactors and a solves a quadratic. Returns False, with W as
    it was, if the others leave less than `least_pivot` of some dimension of a G unexplained.
    """
    n, m = transform.shape
    if n < 1 or m < n or linear.shape[0] != n or linear.shape[1] != m or gram_of.shape[0] != n:
        raise ValueError("the transform and its statistics differ in shape")
    if grams.shape[1] != m or grams.shape[2] != m or not 0 <= np.min(gram_of) <= np.max(gram_of) < grams.shape[0]:
        raise ValueError("each row needs a Gram matrix of its own length")
    room = np.zeros((3 * n + grams.shape[0] * m + 2, (m + 3) // 4 * 4))
    room[:n, :m] = transform
    room[n:2 * n, :n] = np.linalg.inv(transform[:, :n].T)  # row i is proportional to row i's cofactors
    cdef double[:, ::1] rows = room
    cdef long height = n
    cdef Sweep task = Sweep(n, m, rows.shape[1], grams.shape[0], sweeps, &grams[0, 0, 0], &linear[0, 0], &gram_of[0], count,
                            least_pivot, &rows[0, 0], &rows[height, 0], &rows[2 * height, 0], 0)
    with nogil:
        sweep_rows(&task)
    transform[:] = room[:n, :m]
    return not task.failed
