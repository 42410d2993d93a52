"""Clean cepstral Gaussians under additive noise n and a channel h.

In the log mel domain, with z = n - x - h on power spectra, y = x + h + log(1 + e^z + 2 phase e^(z/2)).
On magnitude spectra (exponent 2) every logarithm is doubled first. Static means follow this function, dynamic
means are multiplied by its Jacobian J, and variances become diag(J clean J' + (I - J) noise (I - J)').
"""

import numpy as np

from libc.math cimport fabs, log


cdef extern from "taylor.h" nogil:
    ctypedef struct Series:
        long statics, bands, blocks
        const float *to_cepstra
        const float *pairs
        const double *to_bands
        float exponent, phase
    ctypedef struct Visits:
        const float *rows
        const int *chosen
        const double *counts
        const double *sums
        const double *squares
        long count
    ctypedef struct Equations:
        double *normal
        double *gradient
        double *seen
        double *expected
    ctypedef struct Codewords:
        const float *tiles
        const float *frames
        const int *offsets
        const int *states
        long mixtures, length
        float least_log_ratio, least_share
    ctypedef struct Taylor:
        long lanes
        int (*noisy)(const Series *, const double *, const float *, long, double *, double *) noexcept nogil
        int (*packed)(const Series *, const double *, const float *, const float *, long, long, float *, float *) noexcept nogil
        int (*equations)(const Series *, const double *, const Visits *, int, const Equations *) noexcept nogil
        int (*fit_channel)(const Series *, double *, const Codewords *, long, float *) noexcept nogil
        int (*track)(const Series *, double *, const Codewords *, long, double, double, float *, double *) noexcept nogil
    const Taylor *taylor_choose()
    void solve_symmetric(double *matrix, double *x, long size)


cdef const Taylor *taylor = taylor_choose()


cdef double *address(array, tuple shape) except NULL:
    if array.shape != shape or not array.flags.c_contiguous:
        raise ValueError(f"expected a contiguous array of shape {shape}, not {array.shape}")
    cdef const double[::1] flat = array.reshape(-1)
    return <double *>&flat[0]


cdef int check(int status) except -1:
    if status < 0:
        raise MemoryError
    return 0


cdef object aligned(long size):
    """Floats that start on a cache line."""
    room = np.empty(size + 16, np.float32)
    cdef float[::1] floats = room
    cdef long first = 16 - <size_t>&floats[0] % 64 // 4
    return room[first:first + size]


cdef object tiled(rows):
    """Whole tiles of rows, each transposed so that a row lies in one lane."""
    tiles = aligned(rows.size)
    tiles[:] = rows.reshape(-1, taylor.lanes, rows.shape[1]).transpose(0, 2, 1).ravel()
    return tiles


cdef object padded(first, end):
    """first:end, with the last repeated up to whole tiles."""
    return np.minimum(np.arange(first, end + (first - end) % <object>taylor.lanes), end - 1)


cdef class Expander:
    """to_cepstra: (statics, bands). means and variances: (gaussians, blocks * statics).

    An environment is (noise, channel, noise variances), of shapes (statics,), (statics,) and (blocks, statics).
    Moments are (counts, sums, squares) of the `chosen` Gaussians, a row each.
    """

    cdef Series series
    cdef float[::1] to_cepstra, pairs, tiles
    cdef float[:, ::1] clean
    cdef double[::1] to_bands

    def __init__(self, to_cepstra, means, variances, float exponent, float phase):
        statics, bands = to_cepstra.shape
        if not 0 < statics <= bands or means.shape != variances.shape or not means.size or means.shape[1] % statics:
            raise ValueError("the Gaussians must be whole blocks of cepstra, no more of them than bands")
        to_bands = np.linalg.pinv(to_cepstra)
        self.to_bands = to_bands.astype(np.float64).ravel()
        self.to_cepstra = to_cepstra.astype(np.float32).ravel()
        self.pairs = (to_cepstra[:, None, :] * to_bands.T).astype(np.float32).ravel()
        logs = (means.reshape(-1, statics) @ to_bands.T).reshape(len(means), -1)
        clean = np.ascontiguousarray(np.hstack([logs, variances, means[:, :statics]]), np.float32)
        average = np.tile(clean.mean(axis=0), (taylor.lanes, 1))
        self.clean, self.tiles = clean, tiled(np.vstack([clean[padded(0, len(clean))], average]))
        self.series = Series(statics, bands, means.shape[1] // statics, &self.to_cepstra[0], &self.pairs[0],
                             &self.to_bands[0], exponent, phase)

    cdef object joined(self, environment):
        """A copy, as the kernels take it."""
        noise, channel, variances = environment
        joined = np.concatenate([noise, channel, variances.ravel()], dtype=np.float64)
        if len(joined) != (2 + self.series.blocks) * self.series.statics:
            raise ValueError("the environment does not fit the Gaussians")
        return joined

    cdef Visits visits(self, const int[::1] chosen, moments) except *:
        cdef long i, count = chosen.shape[0]
        if count < 1:
            raise ValueError("no Gaussian is chosen")
        for i in range(count):
            if not 0 <= chosen[i] < self.clean.shape[0]:
                raise ValueError(f"there is no Gaussian {chosen[i]}")
        shape = count, self.series.statics * self.series.blocks
        return Visits(&self.clean[0, 0], &chosen[0], address(moments[0], (count,)), address(moments[1], shape),
                      address(moments[2], shape), count)

    cdef int equations(self, environment, chosen, moments, bint per_gaussian, Equations out) except -1:
        cdef double[::1] given = self.joined(environment)
        cdef Visits visits = self.visits(chosen, moments)
        with nogil:
            status = taylor.equations(&self.series, &given[0], &visits, per_gaussian, &out)
        return check(status)

    def noisy(self, environment, bint with_variances):
        """The means, and the variances or None."""
        cdef double[::1] given = self.joined(environment)
        both = np.empty((1 + with_variances, self.clean.shape[0], self.series.statics * self.series.blocks))
        cdef double[:, :, ::1] out = both
        with nogil:
            status = taylor.noisy(&self.series, &given[0], &self.tiles[0], out.shape[1], &out[0, 0, 0],
                                  &out[1, 0, 0] if with_variances else NULL)
        check(status)
        return both[0], both[1] if with_variances else None

    def packed(self, environment, const float[::1] log_weights):
        """The noisy Gaussians as `Packed.of_rows` takes them: (rows, centre). `log_weights` has 16 values to spare."""
        cdef long count = self.clean.shape[0], dim = self.series.statics * self.series.blocks, stride = (2 * dim + 16) // 16 * 16
        if log_weights.shape[0] != count + 16:
            raise ValueError("the weights do not fit the Gaussians")
        cdef double[::1] given = self.joined(environment)
        rows, centre = aligned((count + 16) * stride), np.empty(dim, np.float32)
        cdef float[::1] out = rows, middle = centre
        with nogil:
            status = taylor.packed(&self.series, &given[0], &self.tiles[0], &log_weights[0], count, stride, &middle[0], &out[0])
            out[count * stride:(count + 3) * stride] = 0
        check(status)
        return rows.reshape(-1, stride)[:count + 3], centre

    def environment_equations(self, environment, chosen, moments):
        """(normal, gradient, seen, expected).

        The first two give the Gauss-Newton step of (noise, channel). The noise variances are at their optimum when
        seen = sum (dvar/dnoise) (y - mean)^2 / var^2 equals expected = sum (dvar/dnoise) / var.
        """
        size, shape = 2 * self.series.statics, (self.series.blocks, self.series.statics)
        normal, gradient, seen, expected = np.empty((size, size)), np.empty(size), np.empty(shape), np.empty(shape)
        self.equations(environment, chosen, moments, False, Equations(
            address(normal, (size, size)), address(gradient, (size,)), address(seen, shape), address(expected, shape)))
        return normal, gradient, seen, expected

    def add_clean_equations(self, environment, chosen, moments, normal, gradient, seen, expected):
        """The same for each block of each clean Gaussian, added to arrays (gaussians, blocks, statics[, statics]).

        Only the lower triangles of `normal` are filled.
        """
        shape = self.clean.shape[0], self.series.blocks, self.series.statics
        self.equations(environment, chosen, moments, True, Equations(
            address(normal, (*shape, self.series.statics)), address(gradient, shape), address(seen, shape),
            address(expected, shape)))

    def reestimate(self, environment, chosen, moments, long updates, const double[::1] channel_precision,
                   const double[::1] floor, double largest_step, double largest_ratio):
        """The environment after `updates` steps on `environment_equations`.

        The channel has a Gaussian prior around 0, and the noise's step one frame's worth of damping. No log band
        moves by more than `largest_step`, and no noise variance by more than `largest_ratio` or below `floor`.
        """
        cdef long D = self.series.statics, dim = D * self.series.blocks, size = 2 * D, i, k
        if channel_precision.shape[0] != D or floor.shape[0] != dim:
            raise ValueError("the prior or the floor does not fit the Gaussians")
        joined = self.joined(environment)
        cdef double[::1] now = joined, work = np.empty(size * size + size + 2 * dim)
        cdef double *step = &work[size * size]
        cdef Equations found = Equations(&work[0], step, step + size, step + size + dim)
        cdef Visits visits = self.visits(chosen, moments)
        cdef double longest, by_noise, by_channel, ratio
        cdef int status = 0
        with nogil:
            for _ in range(updates):
                status = taylor.equations(&self.series, &now[0], &visits, False, &found)
                if status < 0:
                    break
                for i in range(D):
                    found.normal[i * (size + 1)] += 1 / now[size + i]
                    found.normal[(D + i) * (size + 1)] += channel_precision[i] + 1e-6
                    step[D + i] -= channel_precision[i] * now[D + i]
                solve_symmetric(found.normal, step, size)
                longest = largest_step
                for k in range(self.series.bands):
                    by_noise = by_channel = 0
                    for i in range(D):
                        by_noise += self.to_bands[k * D + i] * step[i]
                        by_channel += self.to_bands[k * D + i] * step[D + i]
                    longest = max(longest, fabs(by_noise), fabs(by_channel))
                for i in range(size):
                    now[i] += step[i] * largest_step / longest
                for i in range(dim):
                    ratio = (found.seen[i] + 1e-10) / (found.expected[i] + 1e-10)
                    now[size + i] = max(now[size + i] * min(max(ratio, 1 / largest_ratio), largest_ratio), floor[i])
        check(status)
        return joined[:D], joined[D:size], joined[size:].reshape(-1, D)


cdef class Codebook:
    """An expander's Gaussians, on static cepstra, as mixtures: state s owns offsets[s]:offsets[s + 1].

    With `states`, each frame meets its own state's mixture, and posteriors below floor / 10 are dropped. Without,
    it meets every Gaussian, and those below `floor` times the best one are left out.
    """

    cdef Expander expander
    cdef float[::1] tiles
    cdef int[::1] offsets
    cdef double floor

    def __init__(self, Expander expander not None, weights, offsets, double floor):
        clean, statics, bands = np.asarray(expander.clean), expander.series.statics, expander.series.bands
        sizes = np.diff(offsets)
        if expander.series.blocks != 1 or len(weights) != len(clean) or not 1e-30 < floor < 1:
            raise ValueError("a codebook needs static cepstra, a weight for each Gaussian and a floor below 1")
        if offsets[0] != 0 or sizes.sum() != len(clean) or sizes.min() < 1:
            raise ValueError("offsets must rise from 0 to the number of Gaussians")
        members = [padded(first, first + size) for first, size in zip(offsets.tolist(), sizes.tolist())]
        order = np.concatenate(members)
        alive = (np.diff(order, prepend=-1) > 0) & (weights[order] > 0)
        log_weights = np.where(alive, np.log(np.maximum(weights[order], 1e-300)), -1e30)
        variances = clean[order, bands:bands + statics].astype(np.float64)
        constants = log_weights - np.log(variances).sum(axis=1) / 2
        self.tiles = tiled(np.column_stack([clean[order], np.sqrt(0.5 / variances), constants, log_weights]))
        self.offsets = (np.cumsum([0, *map(len, members)]) // taylor.lanes).astype(np.int32)
        self.expander, self.floor = expander, floor

    cdef Codewords task(self, const float[:, ::1] frames, const int[::1] states) except *:
        cdef long t, mixtures = self.offsets.shape[0] - 1, length = frames.shape[0]
        if length < 1 or frames.shape[1] != self.expander.series.statics:
            raise ValueError(f"expected frames of {self.expander.series.statics} static cepstra")
        if states is None:
            return Codewords(&self.tiles[0], &frames[0, 0], &self.offsets[0], NULL, mixtures, length, log(self.floor), 0)
        if states.shape[0] != length:
            raise ValueError("the frames and their states differ in length")
        for t in range(length):
            if not 0 <= states[t] < mixtures:
                raise ValueError(f"there is no state {states[t]}")
        return Codewords(&self.tiles[0], &frames[0, 0], &self.offsets[0], &states[0], mixtures, length, -16, self.floor / 10)

    def fit_channel(self, environment, frames, states, long iterations):
        """The channel after EM with the noise and the variances held."""
        cdef Codewords task = self.task(frames, states)
        joined = self.expander.joined(environment)
        cdef double[::1] now = joined
        with nogil:
            status = taylor.fit_channel(&self.expander.series, &now[0], &task, iterations, NULL)
        check(status)
        return joined[self.expander.series.statics:2 * self.expander.series.statics]

    def clean(self, environment, frames, states):
        """y - sum_k posterior_k (noisy mean_k - clean mean_k), with the variances held."""
        cdef Codewords task = self.task(frames, states)
        cdef double[::1] given = self.expander.joined(environment)
        result = np.empty(frames.shape, np.float32)
        cdef float[:, ::1] out = result
        with nogil:
            status = taylor.fit_channel(&self.expander.series, &given[0], &task, 0, &out[0, 0])
        check(status)
        return result

    def track(self, environment, frames, long block, double forgetting, double known_frames):
        """The clean frames while the noise is tracked, and the noise after each block."""
        cdef Codewords task = self.task(frames, None)
        if block < 1:
            raise ValueError("a block needs a frame")
        cdef double[::1] now = self.expander.joined(environment)
        result, noises = np.empty(frames.shape, np.float32), np.empty(((task.length - 1) // block + 1, frames.shape[1]))
        cdef float[:, ::1] out = result
        cdef double[:, ::1] trail = noises
        with nogil:
            status = taylor.track(&self.expander.series, &now[0], &task, block, forgetting, known_frames, &out[0, 0], &trail[0, 0])
        check(status)
        return result, noises
