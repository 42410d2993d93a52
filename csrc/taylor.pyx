"""Clean cepstral Gaussians under additive noise n and a channel h.

In the log mel domain, with z = n - x - h on power spectra, y = x + h + log(1 + e^z + 2 phase e^(z/2)).
On magnitude spectra (exponent 2) every logarithm is doubled first. Static means follow this function, dynamic
means are multiplied by its Jacobian J, and variances become diag(J clean J' + (I - J) noise (I - J)').
"""

import numpy as np


cdef extern from "taylor.h" nogil:
    ctypedef struct Series:
        long statics, bands, blocks, count
        const float *to_cepstra
        const float *pairs
        const float *clean
        const int *chosen
        float exponent, phase
        const float *noise_bands
        const float *channel
        const float *noise_variances
        float *work
        double *means
        double *variances
        const double *counts
        const double *sums
        const double *squares
        int per_gaussian
        double *normal
        double *gradient
        double *seen
        double *expected
    long series_work_size(long statics, long bands, long blocks)
    void expand(const Series *series)
    void expand_choose()


expand_choose()


cdef double *address(array, tuple shape) except NULL:
    if array.shape != shape or not array.flags.c_contiguous:
        raise ValueError(f"expected a contiguous array of shape {shape}, not {array.shape}")
    cdef const double[::1] flat = array.reshape(-1)
    return <double *>&flat[0]


cdef class Expander:
    """to_cepstra: (statics, bands). means and variances: (gaussians, blocks * statics).

    An environment is (noise, channel, noise variances), of shapes (statics,), (statics,) and (blocks, statics).
    Moments are (counts, sums, squares) of the `chosen` Gaussians, a row each.
    """

    cdef Series common
    cdef float[::1] to_cepstra, pairs
    cdef float[:, ::1] clean
    cdef object to_bands, everything

    def __init__(self, to_cepstra, means, variances, float exponent, float phase):
        statics, bands = to_cepstra.shape
        if not 0 < statics <= bands or means.shape != variances.shape or not means.size or means.shape[1] % statics:
            raise ValueError("the Gaussians must be whole blocks of cepstra, no more of them than bands")
        self.to_bands = np.linalg.pinv(to_cepstra)
        self.to_cepstra = to_cepstra.astype(np.float32).ravel()
        self.pairs = (to_cepstra[:, None, :] * self.to_bands.T).astype(np.float32).ravel()
        logs = (means.reshape(-1, statics) @ self.to_bands.T).reshape(len(means), -1)
        self.clean = np.ascontiguousarray(np.hstack([logs, variances, means[:, :statics]]), np.float32)
        self.everything = np.arange(len(means), dtype=np.int32)
        self.common.statics, self.common.bands, self.common.blocks = statics, bands, means.shape[1] // statics
        self.common.to_cepstra, self.common.pairs, self.common.clean = &self.to_cepstra[0], &self.pairs[0], &self.clean[0, 0]
        self.common.exponent, self.common.phase = exponent, phase

    cdef int run(self, Series series, environment, const int[::1] chosen, moments) except -1:
        noise, channel, variances = environment
        cdef long statics = series.statics, dim = statics * series.blocks, i
        cdef float[::1] given = np.concatenate([self.to_bands @ (noise - channel), channel, variances.ravel()], dtype=np.float32)
        cdef float[::1] work = np.empty(series_work_size(statics, series.bands, series.blocks), np.float32)
        if given.shape[0] != series.bands + statics + dim or chosen.shape[0] < 1:
            raise ValueError("the environment does not fit the Gaussians, or none is chosen")
        for i in range(chosen.shape[0]):
            if not 0 <= chosen[i] < self.clean.shape[0]:
                raise ValueError(f"there is no Gaussian {chosen[i]}")
        series.count, series.chosen, series.work = chosen.shape[0], &chosen[0], &work[0]
        series.noise_bands, series.channel = &given[0], &given[series.bands]
        series.noise_variances = &given[series.bands + statics]
        if moments is not None:
            series.counts = address(moments[0], (series.count,))
            series.sums, series.squares = address(moments[1], (series.count, dim)), address(moments[2], (series.count, dim))
        with nogil:
            expand(&series)
        return 0

    def noisy(self, environment, bint with_variances):
        """The means, and the variances or None."""
        cdef Series series = self.common
        shape = self.clean.shape[0], series.statics * series.blocks
        means, variances = np.empty(shape), np.empty(shape) if with_variances else None
        series.means, series.variances = address(means, shape), address(variances, shape) if with_variances else NULL
        self.run(series, environment, self.everything, None)
        return means, variances

    def environment_equations(self, environment, chosen, moments):
        """(normal, gradient, seen, expected).

        The first two give the Gauss-Newton step of (noise, channel). The noise variances are at their optimum when
        seen = sum (dvar/dnoise) (y - mean)^2 / var^2 equals expected = sum (dvar/dnoise) / var.
        """
        cdef Series series = self.common
        size, shape = 2 * series.statics, (series.blocks, series.statics)
        normal, gradient, seen, expected = np.empty((size, size)), np.empty(size), np.empty(shape), np.empty(shape)
        series.normal, series.gradient = address(normal, (size, size)), address(gradient, (size,))
        series.seen, series.expected = address(seen, shape), address(expected, shape)
        self.run(series, environment, chosen, moments)
        return normal, gradient, seen, expected

    def add_clean_equations(self, environment, chosen, moments, normal, gradient, seen, expected):
        """The same for each block of each clean Gaussian, added to arrays (gaussians, blocks, statics[, statics]).

        Only the lower triangles of `normal` are filled.
        """
        cdef Series series = self.common
        shape = self.clean.shape[0], series.blocks, series.statics
        series.normal, series.gradient = address(normal, (*shape, series.statics)), address(gradient, shape)
        series.seen, series.expected, series.per_gaussian = address(seen, shape), address(expected, shape), True
        self.run(series, environment, chosen, moments)
