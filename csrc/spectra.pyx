"""From samples to short-time spectra."""

from functools import cache

import numpy as np

cdef extern from "spectra.h" nogil:
    enum: LANES
    ctypedef struct SpectraJob:
        const float *samples
        const float *window
        const float *twiddles
        const int *reversed
        float *work
        float *spectra
        float *energy
        Py_ssize_t frames, stride, length, shift, size
        float preemphasis
        int within_frame, power
    void spectra_run(const SpectraJob *job, int level)
    int simd_level()

cdef enum:
    RUN = 256  # frames summed at a time

cdef int LEVEL = simd_level()


@cache
def _tables(size):
    order = np.zeros(1, np.intc)
    while len(order) < size // 2:
        order = np.concatenate([2 * order, 2 * order + 1])
    turns = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    return turns.astype(np.complex64).view(np.float32), order


def short_time_spectra(
    const float[::1] samples, const float[::1] window, Py_ssize_t shift, Py_ssize_t size,
    float preemphasis=0, bint within_frame=False, bint power=False,
):
    """Magnitude or power spectra (frames, size / 2 + 1), and each frame's energy before pre-emphasis.

    The spectra are a transposed view: a bin's values lie together.
    Pre-emphasis takes the sample before a frame from the signal, or with `within_frame` repeats the first.
    """
    cdef Py_ssize_t length = window.shape[0]
    if size < 4 or size & (size - 1) or not 0 < length <= size or shift < 1:
        raise ValueError("the FFT size must be a power of two that holds the window, and the shift positive")
    cdef Py_ssize_t frames = (samples.shape[0] - length) // shift + 1 if samples.shape[0] >= length else 0
    cdef Py_ssize_t bins = size // 2 + 1, stride = (frames + LANES - 1) // LANES * LANES
    result = np.empty((bins + 1, stride), np.float32)  # the last row is the energy
    spectra, energy = result[:bins, :frames].T, result[bins, :frames]
    if not frames:
        return spectra, energy
    tables = _tables(size)
    cdef const float[::1] twiddles = tables[0]
    cdef const int[::1] order = tables[1]
    cdef float[::1] work = np.empty((length + 2 + size) * LANES, np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t aligned = (-<size_t> &work[0] % 64) // sizeof(float)
    cdef SpectraJob job = SpectraJob(
        &samples[0], &window[0], &twiddles[0], &order[0], &work[aligned], &out[0, 0], &out[bins, 0],
        frames, stride, length, shift, size, preemphasis, within_frame, power,
    )
    with nogil:
        spectra_run(&job, LEVEL)
    return spectra, energy


def remove_offset(const float[::1] samples, double pole):
    """y[n] = x[n] - x[n-1] + pole y[n-1], from zero state."""
    result = np.empty(samples.shape[0], np.float32)
    cdef float[::1] out = result
    cdef double before = 0, state = 0, first, second
    cdef Py_ssize_t n, count = samples.shape[0]
    with nogil:
        # Two samples a turn halve the chain of dependent operations.
        for n in range(0, count - 1, 2):
            first, second = samples[n] - before, <double> samples[n + 1] - samples[n]
            out[n] = first + pole * state
            state = (second + pole * first) + (pole * pole) * state
            out[n + 1], before = state, samples[n + 1]
            if n % 4096 == 0 and -1e-25 < state < 1e-25:
                state = 0  # decaying into denormal numbers would be slow
        if count % 2:
            out[count - 1] = samples[count - 1] - before + pole * state
    return result


def band_sums(spectra, const float[:, ::1] filters, float floor):
    """max(spectra @ filters, floor), quick because each filter is zero in most bins."""
    cdef Py_ssize_t frames = len(spectra), bins = filters.shape[0], bands = filters.shape[1], band, k, t
    if spectra.shape[1] != bins:
        raise ValueError("the filters and the spectra must have the same bins")
    cdef const float[:, :] by_bin = spectra.T
    if by_bin.strides[1] != sizeof(float):
        by_bin = spectra.T.copy()
    result = np.empty((frames, bands), np.float32)
    cdef float[:, ::1] out = result
    cdef float sums[RUN]
    cdef const float *values
    cdef float weight
    cdef Py_ssize_t first = 0, count
    with nogil:
        while first < frames:
            count = min(<Py_ssize_t> RUN, frames - first)
            for band in range(bands):
                for t in range(count):
                    sums[t] = 0
                for k in range(bins):
                    weight = filters[k, band]
                    if weight != 0:
                        values = &by_bin[k, first]
                        for t in range(count):
                            sums[t] += weight * values[t]
                for t in range(count):
                    out[first + t, band] = floor if sums[t] < floor else sums[t]
            first += count
    return result
