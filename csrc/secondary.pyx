"""HMM2's secondary HMMs, which run along frequency within one frame.

cells[t, k, j, s] is the log density of frame t's k-th vector in secondary state j of temporal state s. A path
starts in state 0, stays or moves up by one at each position, and ends in the last state. stay and move are
log probabilities, (secondary states, temporal states), with a large negative number for what cannot happen.
"""

import numpy as np

from libc.math cimport exp, log1p


cdef extern from "secondary.h" nogil:
    void climb(float *alpha, const float *below, const float *stay, const float *move, const float *cell, long count)
    void climb_choose()


climb_choose()
NEVER = -1e30
cdef double never = NEVER


cdef int check(const float[:, :, :, ::1] cells, const float[:, ::1] stay, const float[:, ::1] move) except -1:
    if not (stay.shape[0] == move.shape[0] == cells.shape[2] and stay.shape[1] == move.shape[1] == cells.shape[3]):
        raise ValueError("the transitions do not fit the densities")
    if not 0 < cells.shape[2] <= cells.shape[1] or cells.shape[3] < 1:
        raise ValueError("a frame needs at least as many vectors as there are secondary states")
    return 0


def likelihoods(const float[:, :, :, ::1] cells, const float[:, ::1] stay, const float[:, ::1] move):
    """The log sum over secondary paths, (frames, temporal states)."""
    check(cells, stay, move)
    cdef long positions = cells.shape[1], levels = cells.shape[2], count = cells.shape[3], t, k, j, s
    result = np.empty((cells.shape[0], count), np.float32)
    cdef float[:, ::1] out = result, alpha = np.empty((levels, count), np.float32)
    with nogil:
        for t in range(cells.shape[0]):
            alpha[:, :] = never
            for s in range(count):
                alpha[0, s] = cells[t, 0, 0, s]
            for k in range(1, positions):
                # Downwards, so that the state below still holds the previous position.
                for j in range(min(k, levels - 1), max(0, k + levels - positions - 1), -1):
                    climb(&alpha[j, 0], &alpha[j - 1, 0], &stay[j, 0], &move[j - 1, 0], &cells[t, k, j, 0], count)
                for s in range(count):
                    alpha[0, s] += stay[0, s] + cells[t, k, 0, s]
            for s in range(count):
                out[t, s] = alpha[levels - 1, s]
    return result


cdef inline double combine(double a, double b, bint best) noexcept nogil:
    cdef double high = max(a, b), gap = min(a, b) - high
    return high if best or gap < -30 else high + log1p(exp(gap))


def occupancies(const float[:, :, :, ::1] cells, const float[:, ::1] stay, const float[:, ::1] move,
                const int[::1] times, const int[::1] columns, bint best):
    """For each (time, temporal state): the posterior of each secondary state at each position, (n, k, j).

    With `best`, 1 along the best path and 0 elsewhere.
    """
    check(cells, stay, move)
    cdef long positions = cells.shape[1], levels = cells.shape[2], i, k, j, t, s
    cdef double moving, share
    if times.shape[0] != columns.shape[0]:
        raise ValueError("times and columns differ in length")
    for i in range(times.shape[0]):
        if not (0 <= times[i] < cells.shape[0] and 0 <= columns[i] < cells.shape[3]):
            raise ValueError(f"entry {i} is outside the densities")
    result = np.zeros((times.shape[0], positions, levels))
    cdef double[:, :, ::1] out = result
    cdef double[:, ::1] alpha = np.full((positions, levels), never), moved = np.zeros((positions, levels))
    with nogil:
        for i in range(times.shape[0]):
            t, s = times[i], columns[i]
            alpha[0, 0] = cells[t, 0, 0, s]
            for k in range(1, positions):
                for j in range(max(0, k + levels - positions), min(k, levels - 1) + 1):
                    moving = alpha[k - 1, j - 1] + move[j - 1, s] if j else 2 * never
                    alpha[k, j] = combine(alpha[k - 1, j] + stay[j, s], moving, best)
                    moved[k, j] = moving == alpha[k, j] if best else exp(max(moving - alpha[k, j], -700))
                    alpha[k, j] += cells[t, k, j, s]
            # Each posterior flows back along the two ways in, by their shares of alpha.
            out[i, positions - 1, levels - 1] = 1
            for k in range(positions - 1, 0, -1):
                for j in range(levels):
                    share = out[i, k, j] * moved[k, j] if j else 0
                    out[i, k - 1, j] += out[i, k, j] - share
                    if j:
                        out[i, k - 1, j - 1] += share
    return result
