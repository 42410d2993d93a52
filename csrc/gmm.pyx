"""Diagonal Gaussian mixtures: scores, component posteriors and statistics.

A small sigmoid network is scored here too, since it uses the same product.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_New
from libc.stdlib cimport free

include "gmm_interface.pxi"


cdef extern from "gmm.h" nogil:
    ctypedef struct SigmoidTask:
        const float *frames
        const float *lower
        const float *upper
        long length, dim, hidden, outputs
        float *work
        float *out
    void sigmoids_score(const SigmoidTask *task)
    long sigmoids_work_size(const SigmoidTask *task)
    int gmm_choose()
    void gmm_equip(Mixtures *mixtures)
    void gmm_pack_all(const double *means, const double *variances, const double *weights, const Mixtures *mixtures, float *rows)
    void gmm_add(const float *x, long dim, double weight, double *sums, double *squares)


cdef extern from "simd_glue.h":
    pass


INSTRUCTION_SET = ("portable", "avx2", "avx512")[gmm_choose()]


cdef int check_indices(const int[::1] indices, long limit, str name) except -1:
    cdef long i
    for i in range(indices.shape[0]):
        if not 0 <= indices[i] < limit:
            raise ValueError(f"{name} index {indices[i]} is outside 0..{limit - 1}")
    return 0


cdef inline long row_length(long dim) noexcept:
    return (2 * dim + 16) // 16 * 16


cdef class Packed:
    """Mixtures laid out so that log(w N(x)) = row . (y, y^2, 1), with y = x - centre.

    means, variances: (gaussians, dim); weights: (gaussians,); state s owns offsets[s]:offsets[s + 1].
    Centring keeps y^2 small enough for float32.
    """

    cdef Mixtures mixtures
    cdef Scratch memory
    cdef const float[:, ::1] given_rows
    cdef const float[::1] centre
    cdef const int[::1] offsets
    cdef readonly object capsule  # of `mixtures`, for as long as this object lives

    def __init__(self, const double[:, ::1] means, const double[:, ::1] variances, const double[::1] weights,
                 const int[::1] offsets):
        cdef long count = means.shape[0], dim = means.shape[1], stride = row_length(dim)
        if dim < 1 or variances.shape[0] != count or variances.shape[1] != dim or weights.shape[0] != count:
            raise ValueError("means, variances and weights differ in shape")
        cdef float *rows = <float *>room(&self.memory, (count + 3) * stride * sizeof(float))
        centre = (np.asarray(weights) @ np.asarray(means) / max(offsets.shape[0] - 1, 1)).astype(np.float32)
        self.describe(rows, count, centre, offsets)
        with nogil:
            gmm_pack_all(&means[0, 0], &variances[0, 0], &weights[0], &self.mixtures, rows)

    @staticmethod
    def of_rows(const float[:, ::1] rows, const float[::1] centre, const int[::1] offsets):
        """From rows that are packed already, and are not copied: (gaussians + 3, 2 dim + 1 rounded up to 16).

        Each is ((mean - centre) / variance, -0.5 / variance, the constant, zeros).
        """
        if centre.shape[0] < 1 or rows.shape[0] < 4 or rows.shape[1] != row_length(centre.shape[0]):
            raise ValueError("the rows do not fit the centre")
        cdef Packed packed = Packed.__new__(Packed)
        packed.given_rows = rows
        packed.describe(&rows[0, 0], rows.shape[0] - 3, centre, offsets)
        return packed

    cdef int describe(self, const float *rows, long count, const float[::1] centre, const int[::1] offsets) except -1:
        cdef Mixtures *mixtures = &self.mixtures
        cdef long s
        if offsets.shape[0] < 2 or offsets[0] != 0 or offsets[offsets.shape[0] - 1] != count:
            raise ValueError("offsets must run from 0 to the number of Gaussians")
        for s in range(offsets.shape[0] - 1):
            if offsets[s + 1] <= offsets[s]:
                raise ValueError(f"state {s} has no Gaussians")
            mixtures.largest = max(mixtures.largest, offsets[s + 1] - offsets[s])
        self.centre, self.offsets = centre, np.array(offsets)
        mixtures.rows, mixtures.centre, mixtures.offsets = rows, &self.centre[0], &self.offsets[0]
        mixtures.dim, mixtures.stride, mixtures.states = centre.shape[0], row_length(centre.shape[0]), offsets.shape[0] - 1
        gmm_equip(mixtures)
        self.capsule = PyCapsule_New(mixtures, "mixtures", NULL)
        return 0

    def __dealloc__(self):
        free(self.memory.block)

    cdef int check(self, const float[:, ::1] frames, const int[::1] states) except -1:
        if frames.shape[1] != self.mixtures.dim:
            raise ValueError(f"frames have {frames.shape[1]} dimensions and the model has {self.mixtures.dim}")
        return check_indices(states, self.mixtures.states, "state")

    def scores(self, const float[:, ::1] frames, const int[::1] states):
        """Log likelihoods, (frames, len(states))."""
        self.check(frames, states)
        result = np.empty((frames.shape[0], states.shape[0]), np.float32)
        if frames.shape[0] == 0 or states.shape[0] == 0:
            return result
        cdef float[:, ::1] out = result
        cdef Scratch scratch = Scratch(NULL, 0)
        cdef float *work = <float *>room(&scratch, score_work_size(&self.mixtures, states.shape[0]) * sizeof(float))
        cdef ScoreTask task = ScoreTask(&frames[0, 0], &states[0], NULL, frames.shape[0], states.shape[0], work, &out[0, 0])
        with nogil:
            self.mixtures.score(&self.mixtures, &task)
        free(scratch.block)
        return result

    def split(self, const float[:, ::1] frames, const int[::1] times, const int[::1] states,
              const double[::1] weights, double floor, bint hard):
        """Shares each (time, state, weight) among the state's Gaussians: (times, gaussians, weights).

        Shares smaller than `floor` in size are dropped. With `hard`, the best Gaussian takes all.
        """
        cdef long count = times.shape[0], most = count * self.mixtures.largest
        self.check(frames, states)
        check_indices(times, frames.shape[0], "frame")
        if states.shape[0] != count or weights.shape[0] != count:
            raise ValueError("times, states and weights differ in length")
        indices, shares = np.empty((2, most), np.int32), np.empty(most)
        if count == 0:
            return indices[0], indices[1], shares
        cdef int[:, ::1] out = indices
        cdef double[::1] out_weights = shares
        cdef Scratch scratch = Scratch(NULL, 0)
        cdef SplitTask task = SplitTask(
            &frames[0, 0], Shares(<int *>&times[0], <int *>&states[0], <double *>&weights[0], count), floor, hard,
            <float *>room(&scratch, split_work_size(&self.mixtures) * sizeof(float)),
            Shares(&out[0, 0], &out[1, 0], &out_weights[0], 0),
        )
        with nogil:
            self.mixtures.split(&self.mixtures, &task)
        free(scratch.block)
        count = task.gaussians.count
        return indices[0, :count], indices[1, :count], shares[:count]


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
        cdef Scratch scratch = Scratch(NULL, 0)
        cdef SigmoidTask task = SigmoidTask(&frames[0, 0], &self.lower[0, 0], &self.upper[0, 0], frames.shape[0], frames.shape[1],
                                            self.hidden, self.outputs, NULL, &out[0, 0])
        task.work = <float *>room(&scratch, sigmoids_work_size(&task) * sizeof(float))
        with nogil:
            sigmoids_score(&task)
        free(scratch.block)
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
