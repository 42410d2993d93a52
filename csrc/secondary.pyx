"""HMM2's secondary HMMs, which run along frequency within one frame.

A frame holds the values of all positions, then their deltas, then their accelerations. A path starts in secondary
state 0 and stays or moves up by one at each position; the last state takes the last position alone. Secondary
state j of temporal state s is mixture s * levels + j. An entry is a frame in one temporal state, and entries of
one state that follow one another are worked together.
"""

import numpy as np


cdef extern from "secondary.h" nogil:
    enum: SECONDARY_LANES
    ctypedef float PerFrame[16]
    ctypedef struct Secondary:
        const float *rows
        const int *offsets
        const float *exits
        long levels, positions, widest
        PerFrame *values
        PerFrame *top
        PerFrame *sum
        PerFrame *shares
        PerFrame *moved
        PerFrame *occupancy
    void secondary_score(const Secondary *s, const int *states, long count, PerFrame *out)
    void secondary_occupy(const Secondary *s, long state, const float *weights, int best)
    void secondary_add(const Secondary *s, long state, double *counts, double *sums, double *squares)
    void secondary_score_choose()
    void secondary_occupy_choose()
    void secondary_add_choose()


secondary_score_choose()
secondary_occupy_choose()
secondary_add_choose()


cdef object tiles(long count):
    """Zeros for `count` PerFrame, each in one cache line."""
    room = np.zeros((count + 1) * SECONDARY_LANES, np.float32)
    cdef float[::1] view = room
    cdef long skipped = (64 - <size_t> &view[0] % 64) % 64 // 4
    return room[skipped : skipped + count * SECONDARY_LANES]


cdef void load(const Secondary *s, long lane, const float *frame) noexcept nogil:
    cdef long column
    for column in range(3 * s.positions):
        s.values[column][lane] = frame[column]


cdef long load_entries(const Secondary *s, const float[:, ::1] frames, const int[::1] times, const int[::1] states,
                       long first) noexcept nogil:
    """Loads the entries from `first` on that share its state, up to a tile, and returns their number."""
    cdef long count = 0
    while count < SECONDARY_LANES and first + count < times.shape[0] and states[first + count] == states[first]:
        load(s, count, &frames[times[first + count], 0])
        count += 1
    return count


cdef class SecondaryHmms:
    """The mixtures (of 4 dimensions) and the (temporal states, levels) loop probabilities, packed for the kernels."""

    cdef float[:, ::1] rows
    cdef int[::1] offsets
    cdef float[::1] exits
    cdef long levels, widest

    def __init__(self, means, variances, weights, offsets, stay):
        sizes = np.diff(offsets)
        if means.shape != (offsets[len(sizes)], 4) or stay.size != len(sizes) or offsets[0] != 0 or sizes.min() < 1:
            raise ValueError("the transitions do not fit the mixtures")
        self.levels, self.widest = stay.shape[1], sizes.max()
        if self.levels < 2 or stay[:, self.levels - 1].any():
            raise ValueError("a secondary HMM has looped states and then one without a loop")
        looped = stay[:, : self.levels - 1]
        log_stay = np.zeros(stay.shape)
        log_stay[:, : self.levels - 1] = np.log2(np.maximum(looped, 1e-30))
        self.exits = (np.log2(np.maximum(1 - looped, 1e-30)).sum(axis=1) - log_stay.sum(axis=1)).astype(np.float32)
        slopes = np.sqrt(0.5 * np.log2(np.e) / variances)
        constants = np.where(weights > 0, np.log2(np.maximum(weights, 1e-300)), -1e30)
        constants += log_stay.ravel().repeat(sizes) - 0.5 * np.log2(2 * np.pi * variances).sum(axis=1)
        self.rows = np.ascontiguousarray(np.column_stack([slopes, -slopes * means, constants]), np.float32)
        self.offsets = np.array(offsets, np.int32)

    cdef object prepare(self, Secondary *s, const float[:, ::1] frames, const int[::1] states):
        """Fills `s`, and returns the working memory that it points into."""
        cdef long positions = frames.shape[1] // 3, cells = positions * self.levels, i
        if frames.shape[1] % 3 or positions < self.levels:
            raise ValueError("a frame needs at least as many vectors as there are secondary states")
        for i in range(states.shape[0]):
            if not 0 <= states[i] < self.exits.shape[0]:
                raise ValueError(f"there is no temporal state {states[i]}")
        room = tiles(3 * positions + 2 * self.levels + cells * (self.widest + 2))
        cdef float[::1] view = room
        s.rows, s.offsets, s.exits = &self.rows[0, 0], &self.offsets[0], &self.exits[0]
        s.levels, s.positions, s.widest = self.levels, positions, self.widest
        s.values = <PerFrame *> &view[0]
        s.top = s.values + 3 * positions
        s.sum = s.top + self.levels
        s.moved = s.sum + self.levels
        s.occupancy = s.moved + cells
        s.shares = s.occupancy + cells
        return room

    def scores(self, const float[:, ::1] frames, const int[::1] states):
        """The log sum over secondary paths, (frames, len(states))."""
        cdef Secondary s
        cdef long count = states.shape[0], first = 0, lanes, lane, i
        room, result = self.prepare(&s, frames, states), np.empty((frames.shape[0], count), np.float32)
        cdef float[:, ::1] out = result
        cdef float[::1] tile = tiles(count)
        with nogil:
            while count and first < frames.shape[0]:
                lanes = min(<long> SECONDARY_LANES, frames.shape[0] - first)
                for lane in range(lanes):
                    load(&s, lane, &frames[first + lane, 0])
                secondary_score(&s, &states[0], count, <PerFrame *> &tile[0])
                for lane in range(lanes):
                    for i in range(count):
                        out[first + lane, i] = tile[i * SECONDARY_LANES + lane]
                first += lanes
        return result

    def occupancies(self, const float[:, ::1] frames, const int[::1] times, const int[::1] states, bint best):
        """For each entry, the posterior of each secondary state at each position: (entries, positions, levels).

        With `best`, 1 along the best path and 0 elsewhere.
        """
        cdef Secondary s
        cdef long first = 0, lanes, lane, cell
        cdef PerFrame ones
        room = self.prepare(&s, frames, states)
        check_entries(frames, times, states)
        result = np.empty((times.shape[0], s.positions * s.levels))
        cdef double[:, ::1] out = result
        with nogil:
            for lane in range(SECONDARY_LANES):
                ones[lane] = 1
            while first < times.shape[0]:
                lanes = load_entries(&s, frames, times, states, first)
                secondary_occupy(&s, states[first], ones, best)
                for lane in range(lanes):
                    for cell in range(out.shape[1]):
                        out[first + lane, cell] = s.occupancy[cell][lane]
                first += lanes
        return result.reshape(times.shape[0], s.positions, s.levels)

    def accumulate(self, const float[:, ::1] frames, const int[::1] times, const int[::1] states,
                   const double[::1] weights, double[::1] counts, double[:, ::1] sums, double[:, ::1] squares):
        """Adds each Gaussian's expected count, sums and squares over the weighted entries."""
        cdef Secondary s
        cdef long first = 0, lanes, lane
        cdef PerFrame tile
        room = self.prepare(&s, frames, states)
        check_entries(frames, times, states)
        if weights.shape[0] != times.shape[0]:
            raise ValueError("times and weights differ in length")
        if not (counts.shape[0] == sums.shape[0] == squares.shape[0] == self.rows.shape[0]
                and sums.shape[1] == squares.shape[1] == 4):
            raise ValueError("the statistics do not fit the mixtures")
        with nogil:
            while first < times.shape[0]:
                lanes = load_entries(&s, frames, times, states, first)
                for lane in range(SECONDARY_LANES):
                    tile[lane] = weights[first + lane] if lane < lanes else 0
                secondary_occupy(&s, states[first], tile, False)
                secondary_add(&s, states[first], &counts[0], &sums[0, 0], &squares[0, 0])
                first += lanes


cdef int check_entries(const float[:, ::1] frames, const int[::1] times, const int[::1] states) except -1:
    cdef long i
    if times.shape[0] != states.shape[0]:
        raise ValueError("times and states differ in length")
    for i in range(times.shape[0]):
        if not 0 <= times[i] < frames.shape[0]:
            raise ValueError(f"entry {i} is outside the frames")
    return 0
