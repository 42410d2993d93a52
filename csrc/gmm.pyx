"""Diagonal Gaussian mixtures: scores, component posteriors and statistics.

A small sigmoid network is scored here too, since it uses the same product.
"""

import numpy as np

from libc.math cimport expf
from libc.stdlib cimport free, malloc


cdef extern from "gmm.h" nogil:
    ctypedef struct GmmTask:
        const float *frames
        const float *centre
        const float **rows
        const int *sizes
        long length, dim, states, gaussians
        float *work
        float *out
    ctypedef struct SigmoidTask:
        const float *frames
        const float *lower
        const float *upper
        long length, dim, hidden, outputs
        float *work
        float *out
    void sigmoids_score(const SigmoidTask *task)
    int MOST_ROWS
    int gmm_choose()
    long gmm_work_size(long dim, long states, long largest_mixture)
    void gmm_pack(const double *mean, const double *variance, double weight, const float *centre, long dim, float *row)
    void gmm_score(const GmmTask *task)
    void gmm_dots(const float *rows, long count, long stride, const float *terms, float *out)
    void gmm_add(const float *x, long dim, double weight, double *sums, double *squares)


INSTRUCTION_SET = ("portable", "avx2", "avx512")[gmm_choose()]


cdef int check_indices(const int[::1] indices, long limit, str name) except -1:
    cdef long i
    for i in range(indices.shape[0]):
        if not 0 <= indices[i] < limit:
            raise ValueError(f"{name} index {indices[i]} is outside 0..{limit - 1}")
    return 0


cdef class Packed:
    """Mixtures laid out so that log(w N(x)) = row . (y, y^2, 1), with y = x - centre.

    means, variances: (gaussians, dim); weights: (gaussians,); state s owns offsets[s]:offsets[s + 1].
    Centring keeps y^2 small enough for float32.
    """

    cdef float[:, ::1] rows
    cdef float[::1] centre
    cdef int[::1] offsets
    cdef long dim, largest

    def __init__(self, const double[:, ::1] means, const double[:, ::1] variances, const double[::1] weights,
                 const int[::1] offsets):
        cdef long count = means.shape[0], dim = means.shape[1], g, s
        if dim < 1 or variances.shape[0] != count or variances.shape[1] != dim or weights.shape[0] != count:
            raise ValueError("means, variances and weights differ in shape")
        if offsets.shape[0] < 2 or offsets[0] != 0 or offsets[offsets.shape[0] - 1] != count:
            raise ValueError("offsets must run from 0 to the number of Gaussians")
        for s in range(offsets.shape[0] - 1):
            if offsets[s + 1] <= offsets[s]:
                raise ValueError(f"state {s} has no Gaussians")
            self.largest = max(self.largest, offsets[s + 1] - offsets[s])
        self.dim = dim
        self.offsets = np.array(offsets)
        self.centre = (np.asarray(weights) @ np.asarray(means) / (offsets.shape[0] - 1)).astype(np.float32)
        self.rows = np.zeros((count, (2 * dim + 16) // 16 * 16), np.float32)
        with nogil:
            for g in range(count):
                gmm_pack(&means[g, 0], &variances[g, 0], weights[g], &self.centre[0], dim, &self.rows[g, 0])

    cdef int check(self, const float[:, ::1] frames, const int[::1] states) except -1:
        if frames.shape[1] != self.dim:
            raise ValueError(f"frames have {frames.shape[1]} dimensions and the model has {self.dim}")
        return check_indices(states, self.offsets.shape[0] - 1, "state")

    def scores(self, const float[:, ::1] frames, const int[::1] states):
        """Log likelihoods, (frames, len(states))."""
        self.check(frames, states)
        result = np.empty((frames.shape[0], states.shape[0]), np.float32)
        if result.size == 0:
            return result
        cdef float[:, ::1] out = result
        cdef GmmTask task
        cdef long s, g, filled = 0
        task.length, task.dim, task.states, task.gaussians = frames.shape[0], self.dim, states.shape[0], 0
        for s in range(task.states):
            task.gaussians += self.offsets[states[s] + 1] - self.offsets[states[s]]
        cdef char *work = <char *>malloc(gmm_work_size(self.dim, task.states, self.largest) * sizeof(float) + 64)
        cdef int *sizes = <int *>malloc(task.states * sizeof(int))
        task.rows = <const float **>malloc((task.gaussians + MOST_ROWS) * sizeof(float *))
        try:
            if not (work and sizes and task.rows):
                raise MemoryError
            with nogil:
                for s in range(task.states):
                    sizes[s] = self.offsets[states[s] + 1] - self.offsets[states[s]]
                    for g in range(self.offsets[states[s]], self.offsets[states[s] + 1]):
                        task.rows[filled] = &self.rows[g, 0]
                        filled += 1
                for g in range(MOST_ROWS):
                    task.rows[filled + g] = task.rows[0]
                task.frames, task.centre, task.sizes, task.out = &frames[0, 0], &self.centre[0], sizes, &out[0, 0]
                task.work = <float *>(work + (64 - <size_t>work % 64))
                gmm_score(&task)
        finally:
            free(work)
            free(sizes)
            free(task.rows)
        return result

    def split(self, const float[:, ::1] frames, const int[::1] times, const int[::1] states,
              const double[::1] weights, double floor, bint hard):
        """Shares each (time, state, weight) among the state's Gaussians: (times, gaussians, weights).

        Shares smaller than `floor` in size are dropped. With `hard`, the best Gaussian takes all.
        """
        cdef long count = times.shape[0], dim = self.dim, stride = self.rows.shape[1]
        cdef long i, d, g, first, size, best, found = 0, current = -1
        cdef float top, total
        cdef double each, share
        self.check(frames, states)
        check_indices(times, frames.shape[0], "frame")
        if states.shape[0] != count or weights.shape[0] != count:
            raise ValueError("times, states and weights differ in length")
        indices, shares = np.empty((2, count * self.largest), np.int32), np.empty(count * self.largest)
        cdef int[:, ::1] out = indices
        cdef double[::1] out_weights = shares
        cdef float[::1] work = np.zeros(stride + self.largest, np.float32)
        cdef float *terms = &work[0]
        cdef float *scores = &work[stride]
        cdef const float *centre = &self.centre[0]
        cdef const float *frame
        with nogil:
            terms[2 * dim] = 1
            for i in range(count):
                first = self.offsets[states[i]]
                size = self.offsets[states[i] + 1] - first
                best, total, scores[0] = 0, 1, 1
                if size > 1:
                    if times[i] != current:
                        current = times[i]
                        frame = &frames[current, 0]
                        for d in range(dim):
                            terms[d] = frame[d] - centre[d]
                        for d in range(dim):
                            terms[dim + d] = terms[d] * terms[d]
                    gmm_dots(&self.rows[first, 0], size, stride, terms, scores)
                    for g in range(size):
                        if scores[g] > scores[best]:
                            best = g
                    top = scores[best]
                    for g in range(size):
                        if g == best:
                            scores[g] = 1
                        else:
                            scores[g] = 0 if hard or scores[g] < top - 16 else expf(scores[g] - top)
                            total += scores[g]
                each = weights[i] / total
                for g in range(size):
                    share = each * scores[g]
                    if share > floor or share < -floor:
                        out[0, found], out[1, found], out_weights[found] = times[i], first + g, share
                        found += 1
        return indices[0, :found], indices[1, :found], shares[:found]


cdef class Sigmoids:
    """Two layers of sigmoids. Each is given as (inputs + 1, units), with the biases as its last row."""

    cdef float[:, ::1] lower, upper
    cdef long hidden, outputs

    def __init__(self, lower, upper):
        if lower.shape[0] < 2 or upper.shape[0] != lower.shape[1] + 1 or not lower.size or not upper.size:
            raise ValueError("the layers do not fit together")
        self.hidden, self.outputs = lower.shape[1], upper.shape[1]
        self.lower, self.upper = [np.pad(each.T, ((0, MOST_ROWS), (0, 0))).astype(np.float32, "C") for each in (lower, upper)]

    def log_outputs(self, const float[:, ::1] frames):
        if frames.shape[1] != self.lower.shape[1] - 1:
            raise ValueError(f"frames have {frames.shape[1]} dimensions and the network has {self.lower.shape[1] - 1}")
        result = np.empty((frames.shape[0], self.outputs), np.float32)
        if result.size == 0:
            return result
        cdef float[:, ::1] out = result
        cdef float[::1] work = np.empty(gmm_work_size(frames.shape[1], self.hidden + self.outputs, 0) + 16, np.float32)
        cdef SigmoidTask task = SigmoidTask(&frames[0, 0], &self.lower[0, 0], &self.upper[0, 0], frames.shape[0], frames.shape[1],
                                            self.hidden, self.outputs, &work[16 - <size_t>&work[0] % 64 // 4], &out[0, 0])
        with nogil:
            sigmoids_score(&task)
        return result


def accumulate(const float[:, ::1] frames, const int[::1] times, const int[::1] classes, const double[::1] weights,
               double[::1] counts, double[:, ::1] sums, double[:, ::1] squares):
    """Adds w, w x and w x^2 of each (time, class, weight) to counts (classes,), sums and squares (classes, dim)."""
    cdef long i, dim = frames.shape[1]
    if classes.shape[0] != times.shape[0] or weights.shape[0] != times.shape[0]:
        raise ValueError("times, classes and weights differ in length")
    if not (dim > 0 and sums.shape[0] == squares.shape[0] == counts.shape[0] and sums.shape[1] == squares.shape[1] == dim):
        raise ValueError("the statistics do not fit the frames")
    check_indices(times, frames.shape[0], "frame")
    check_indices(classes, counts.shape[0], "class")
    with nogil:
        for i in range(times.shape[0]):
            counts[classes[i]] += weights[i]
            gmm_add(&frames[times[i], 0], dim, weights[i], &sums[classes[i], 0], &squares[classes[i], 0])
