"""From samples to short-time spectra, and on to cepstra."""

import numpy as np

from libc.stdlib cimport free, malloc

cdef extern from "spectra.h" nogil:
    enum: LANES
    ctypedef struct Cepstra:
        const float *filters
        const int *spans
        const float *matrix
        float *frames
        Py_ssize_t bands, outputs, width
        float floor, energy_floor
    ctypedef struct SpectraJob:
        const float *samples
        const float *window
        const float *twiddles
        const int *reversed
        float *work
        float *spectra
        float *energy
        Py_ssize_t frames, stride, length, shift, size
        float preemphasis, energy_scale
        int within_frame, power
        const Cepstra *cepstra
    void spectra_run(const SpectraJob *job, int level)
    int simd_level()

cdef extern from "spectra_offset.h" nogil:
    void offset_filter(int level, const float *samples, Py_ssize_t size, double pole, float *out)

cdef enum:
    RUN = 256  # frames summed at a time

cdef int LEVEL = simd_level()
cdef object empty = np.empty, FLOAT = np.dtype(np.float32)
cdef dict TABLES = {}  # by FFT size; never dropped, since jobs point into them


cdef tuple make_tables(size):
    order = np.zeros(1, np.intc)
    while len(order) < size // 2:
        order = np.concatenate([2 * order, 2 * order + 1])
    turns = np.exp(-2j * np.pi * np.arange(size) / size)
    return turns.astype(np.complex64).view(np.float32), order


cdef int describe(
    SpectraJob *job, const float[::1] window, Py_ssize_t shift, Py_ssize_t size,
    float preemphasis, bint within_frame, bint power,
) except -1:
    """Fills in what does not depend on the samples."""
    if size < 4 or size & (size - 1) or not 0 < window.shape[0] <= size or shift < 1:
        raise ValueError("the FFT size must be a power of two that holds the window, and the shift positive")
    tables = TABLES.get(size) or TABLES.setdefault(size, make_tables(size))
    cdef const float[::1] twiddles = tables[0]
    cdef const int[::1] order = tables[1]
    job.window, job.twiddles, job.reversed = &window[0], &twiddles[0], &order[0]
    job.length, job.shift, job.size = window.shape[0], shift, size
    job.preemphasis, job.within_frame, job.power = preemphasis, within_frame, power
    job.energy_scale, job.cepstra = 1, NULL


cdef void count_frames(SpectraJob *job, Py_ssize_t samples) noexcept:
    job.frames = (samples - job.length) // job.shift + 1 if samples >= job.length else 0
    job.stride = (job.frames + LANES - 1) // LANES * LANES


cdef int run(SpectraJob *job) except -1:
    cdef Py_ssize_t rows = 2 * job.size + 2 + (job.cepstra.bands if job.cepstra else 0)
    cdef char *memory = <char *> malloc(rows * LANES * sizeof(float))
    if not memory:
        raise MemoryError
    job.work = <float *> (memory + -<size_t> memory % 64)
    with nogil:
        spectra_run(job, LEVEL)
    free(memory)


def short_time_spectra(
    const float[::1] samples, const float[::1] window, Py_ssize_t shift, Py_ssize_t size,
    float preemphasis=0, bint within_frame=False, bint power=False,
):
    """Magnitude or power spectra (frames, size / 2 + 1), and each frame's energy before pre-emphasis.

    The spectra are a transposed view: a bin's values lie together.
    Pre-emphasis takes the sample before a frame from the signal, or with `within_frame` repeats the first.
    """
    cdef SpectraJob job
    describe(&job, window, shift, size, preemphasis, within_frame, power)
    count_frames(&job, samples.shape[0])
    cdef Py_ssize_t bins = size // 2 + 1
    result = empty((bins + 1, job.stride), FLOAT)  # the last row is the energy
    cdef float[:, ::1] out = result
    if job.frames:
        job.samples, job.spectra, job.energy = &samples[0], &out[0, 0], &out[bins, 0]
        run(&job)
    return result[:bins, : job.frames].T, result[bins, : job.frames]


cdef class Analyser:
    """Samples to matrix @ log(max(filters @ spectrum, floor)), while each spectrum is still in cache.

    `spectrum` holds the arguments of `short_time_spectra` after the samples. `filters` is (bands, bins), and
    `spans` (bands, 2) has the bins outside which each is zero. `matrix` is (outputs, bands), or None for the
    log bands. With an `energy_floor` above zero, the floored log energy is one more dimension.
    """

    cdef SpectraJob job
    cdef Cepstra cepstra
    cdef object arrays  # to which the two point

    def __cinit__(
        self, spectrum, const float[:, ::1] filters, const int[:, ::1] spans, float floor,
        const float[:, ::1] matrix, float energy_scale, float energy_floor,
    ):
        window, shift, size, preemphasis, within_frame, power = spectrum
        describe(&self.job, window, shift, size, preemphasis, within_frame, power)
        cdef Py_ssize_t bands = filters.shape[0], bins = self.job.size // 2 + 1, band
        cdef Py_ssize_t outputs = bands if matrix is None else matrix.shape[0]
        if not outputs or filters.shape[1] != bins or spans.shape[0] != bands or spans.shape[1] != 2:
            raise ValueError("each filter needs the spectrum's bins, and a span")
        if not bands or (matrix is not None and matrix.shape[1] != bands):
            raise ValueError("the matrix needs a column for each band")
        for band in range(bands):
            if spans[band, 0] < 0 or spans[band, 1] > bins:
                raise ValueError("a span lies outside the spectrum")
        self.arrays = window, filters.base, spans.base, None if matrix is None else matrix.base
        self.job.energy_scale = energy_scale
        self.cepstra = Cepstra(
            &filters[0, 0], &spans[0, 0], NULL, NULL,
            bands, outputs, outputs + (energy_floor > 0), floor, energy_floor,
        )
        if matrix is not None:
            self.cepstra.matrix = &matrix[0, 0]

    def __call__(self, const float[::1] samples):
        """The frames, and the energy of each times `energy_scale`."""
        cdef SpectraJob job = self.job
        cdef Cepstra cepstra = self.cepstra
        count_frames(&job, samples.shape[0])
        frames, energy = empty((job.frames, cepstra.width), FLOAT), empty(job.stride, FLOAT)
        cdef float[:, ::1] out = frames
        cdef float[::1] energies = energy
        if job.frames:
            job.samples, job.energy, job.cepstra, cepstra.frames = &samples[0], &energies[0], &cepstra, &out[0, 0]
            run(&job)
        return frames, energy[: job.frames]


def remove_offset(const float[::1] samples, double pole):
    """y[n] = x[n] - x[n-1] + pole y[n-1], from zero state."""
    result = empty(samples.shape[0], FLOAT)
    cdef float[::1] out = result
    if samples.shape[0]:
        with nogil:
            offset_filter(LEVEL, &samples[0], samples.shape[0], pole, &out[0])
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
