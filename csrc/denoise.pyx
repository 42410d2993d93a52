"""The loops of the noise-robust front ends."""

import numpy as np

from libc.math cimport fabsf, sqrtf
from libc.string cimport memcpy

cdef extern from *:
    """
    #define DENOISE_MAX(a, b) ((a) > (b) ? (a) : (b))
    #define DENOISE_MIN(a, b) ((a) < (b) ? (a) : (b))
    """
    ctypedef float *floats "float *__restrict"
    ctypedef const float *const_floats "const float *__restrict"
    float larger "DENOISE_MAX" (float a, float b) nogil
    float smaller "DENOISE_MIN" (float a, float b) nogil

cdef extern from "denoise_filters.h" nogil:
    enum: GABOR_BLOCK
    ctypedef struct GaborJob:
        const float *phases
        const float *filters
        float *out
        Py_ssize_t stride, length, taps, times
    void gabor_filter(const GaborJob *job)
    void gabor_filter_choose()
    void even_filter(const float *centre, const float *taps, Py_ssize_t reach, Py_ssize_t count, float *out)
    void even_filter_choose()
    float sum_of(const float *values, Py_ssize_t count)

gabor_filter_choose()
even_filter_choose()

cdef float TINY = 1e-5  # of a magnitude in 16-bit units


def feed_back(float[:, ::1] frames, float weight, Py_ssize_t order, Py_ssize_t start, Py_ssize_t stop):
    """In place, for t from `start` to `stop`: frames[t] += weight x (the sum of the `order` frames before)."""
    if not (0 <= order <= start and stop <= frames.shape[0]):
        raise ValueError("the recursion would leave the frames")
    cdef Py_ssize_t t, k, d
    with nogil:
        for t in range(start, stop):
            for k in range(1, order + 1):
                for d in range(frames.shape[1]):
                    frames[t, d] += weight * frames[t - k, d]


def track_bias(const float[:, ::1] errors, const float[::1] steps):
    """The LMS estimate before each frame: bias += steps[t] (errors[t] - bias), from zero."""
    if steps.shape[0] != errors.shape[0]:
        raise ValueError("there must be a step size for each frame")
    result = np.zeros((errors.shape[0], errors.shape[1]), np.float32)
    cdef float[:, ::1] bias = result
    cdef Py_ssize_t t, d
    with nogil:
        for t in range(errors.shape[0] - 1):
            for d in range(errors.shape[1]):
                bias[t + 1, d] = bias[t, d] + steps[t] * (errors[t, d] - bias[t, d])
    return result


cdef inline void follow_noise(floats noise, const_floats smoothed, Py_ssize_t bins) noexcept nogil:
    """Moves the noise's magnitude toward the input's, and hardly at all where that is far above it."""
    cdef Py_ssize_t k
    cdef float ratio, one = 1, tenth = 0.1, floor = TINY
    for k in range(bins):
        ratio = smoothed[k] / noise[k]
        ratio *= ratio
        noise[k] = larger(
            noise[k] * sqrtf(one - tenth + tenth * ratio / (one + ratio) * (one + one / (one + tenth * ratio))),
            floor,
        )


cdef inline void wiener_frame(
    floats gain, floats speech, const_floats now, const_floats smoothed, const_floats noise,
    float memory, float least_snr, Py_ssize_t bins,
) noexcept nogil:
    """Decision-directed, in magnitudes: a first gain gives the SNR from which the second follows."""
    cdef Py_ssize_t k
    cdef float estimate, zero = 0, one = 1
    for k in range(bins):
        estimate = memory * speech[k] + (one - memory) * larger(smoothed[k] - noise[k], zero)
        estimate = larger(smoothed[k] * estimate / (estimate + noise[k]), least_snr * noise[k])
        gain[k] = estimate / (estimate + noise[k])
        speech[k] = gain[k] * now[k]


def halved_magnitudes(const float[:, :] power):
    """From power spectra, magnitudes at half the resolution, and those of each frame's mean with the last."""
    cdef Py_ssize_t count = power.shape[0], bins = power.shape[1] // 2 + 1, t, k, other
    if power.shape[1] % 2 == 0:
        raise ValueError("a spectrum has an odd number of bins")
    result = np.empty((2, count, bins), np.float32)
    cdef float[:, :, ::1] out = result
    cdef float half = 0.5
    cdef floats now, smoothed
    if count:
        with nogil:
            now, smoothed = &out[0, 0, 0], &out[1, 0, 0]
            for k in range(bins):
                other = min(2 * k + 1, power.shape[1] - 1)
                for t in range(count):
                    now[t * bins + k] = half * (power[t, 2 * k] + power[t, other])
            for k in range(bins):
                smoothed[k] = sqrtf(now[k])
            for k in range(bins, count * bins):
                smoothed[k] = sqrtf(half * (now[k] + now[k - bins]))
            for k in range(count * bins):
                now[k] = sqrtf(now[k])
    return result[0], result[1]


def wiener_gains(
    const float[:, ::1] magnitudes, const float[:, ::1] smoothed, const float[::1] first_noise,
    const float[::1] noise_steps, float memory, float least_snr,
):
    """Gains (frames, bins), and each frame's summed speech and noise magnitudes (frames, 2).

    The noise moves toward frame t by `noise_steps[t]`; without those it is followed bin by bin.
    """
    cdef Py_ssize_t count = magnitudes.shape[0], bins = magnitudes.shape[1], t, k
    cdef bint gated = noise_steps is not None
    if not bins or (smoothed.shape[0], smoothed.shape[1], first_noise.shape[0]) != (count, bins, bins):
        raise ValueError("the spectra and the noise must have the same bins")
    if gated and noise_steps.shape[0] != count:
        raise ValueError("there must be a step size for each frame")
    gains, sums = np.empty((count, bins), np.float32), np.empty((count, 2), np.float32)
    cdef float[:, ::1] out = gains, totals = sums
    cdef float[::1] noise = np.maximum(first_noise, TINY), speech = np.zeros(bins, np.float32)
    with nogil:
        for t in range(count):
            if not gated:
                follow_noise(&noise[0], &smoothed[t, 0], bins)
            elif noise_steps[t] > 0:
                for k in range(bins):
                    noise[k] = larger(noise[k] + noise_steps[t] * (smoothed[t, k] - noise[k]), TINY)
            wiener_frame(
                &out[t, 0], &speech[0], &magnitudes[t, 0], &smoothed[t, 0], &noise[0], memory, least_snr, bins
            )
            totals[t, 0], totals[t, 1] = sum_of(&speech[0], bins), sum_of(&noise[0], bins)
    return gains, sums


def filter_strengths(const float[::1] snr, float low, float least, float most):
    """How much of the gain to apply: it rises to `most` while the SNR (dB) is near its tracked low level."""
    result = np.empty(snr.shape[0], np.float32)
    cdef float[::1] out = result
    cdef float strength = most
    cdef Py_ssize_t t
    with nogil:
        for t in range(snr.shape[0]):
            if snr[t] - low < 10:
                low += (0.05 if snr[t] < low else 0.01) * (snr[t] - low)
            strength = min(strength + 0.15, most) if snr[t] < low + 3.5 else max(strength - 0.3, least)
            out[t] = strength
    return result


def filter_blocks(const float[::1] samples, const float[:, ::1] taps, Py_ssize_t start, Py_ssize_t block):
    """Filters consecutive blocks from `start`, each with its own even filter; `taps` holds lags 0, 1, ..."""
    cdef Py_ssize_t count = taps.shape[0], reach = taps.shape[1] - 1, t
    if block < 1 or not 0 <= reach <= start or start + count * block + reach > samples.shape[0]:
        raise ValueError("the filters would reach outside the samples")
    result = np.empty(count * block, np.float32)
    cdef float[::1] out = result
    with nogil:
        for t in range(count):
            even_filter(&samples[start + t * block], &taps[t, 0], reach, block, &out[t * block])
    return result


def teager_contour(const float[::1] x, Py_ssize_t reach):
    """The magnitude of the Teager energy, summed over `reach` samples on either side."""
    if reach < 0:
        raise ValueError("the reach must not be negative")
    cdef Py_ssize_t count = x.shape[0], n
    result = np.empty(count, np.float32)
    cdef float[::1] out = result, padded = np.zeros(count + 2 * reach + 1, np.float32)
    cdef const float[::1] ones = np.ones(reach + 1, np.float32)
    cdef floats teager = &padded[reach]
    if count:
        with nogil:
            for n in range(1, count - 1):
                teager[n] = fabsf(x[n] * x[n] - x[n - 1] * x[n + 1])
            even_filter(teager, &ones[0], reach, count, &out[0])
    return result


def pitch_weights(
    const float[::1] contour, Py_ssize_t shortest, Py_ssize_t longest, Py_ssize_t lead, float share, float boost
):
    """1 + boost for `share` of each period, from `lead` samples before its peak, and 1 - boost elsewhere.

    Each peak is the contour's maximum between `shortest` and `longest` samples after the one before.
    """
    if not 0 < shortest <= longest or lead < 0 or not 0 <= share <= 1:
        raise ValueError("periods must be positive and in order, and the share between 0 and 1")
    cdef Py_ssize_t count = contour.shape[0], peak = -shortest, following, n
    result = np.full(count, 1 - boost, np.float32)
    cdef float[::1] out = result
    cdef float highest
    with nogil:
        while peak + shortest < count:
            following = peak + shortest
            highest = contour[following]
            for n in range(following + 1, min(peak + longest + 1, count)):
                if contour[n] > highest:
                    following, highest = n, contour[n]
            if peak >= 0:
                for n in range(max(peak - lead, 0), peak - lead + <Py_ssize_t> (share * (following - peak))):
                    out[n] = 1 + boost
            peak = following
    return result


def equalise(const float[:, ::1] columns, const Py_ssize_t[:, ::1] order, const float[::1] quantiles):
    """(frames, dimensions): quantiles[2 rank] for each value, where ties share their mean rank.

    `columns` is (dimensions, frames), and `order` sorts each of them.
    """
    cdef Py_ssize_t width = columns.shape[0], count = columns.shape[1], d, start, end, t
    if order.shape[0] != width or order.shape[1] != count or quantiles.shape[0] < 2 * count - 1:
        raise ValueError("each value needs a place in the order, and each half rank a quantile")
    for d in range(width):
        for t in range(count):
            if not 0 <= order[d, t] < count:
                raise ValueError("the order names a frame that is not there")
    result = np.empty((count, width), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        for d in range(width):
            start = 0
            for end in range(1, count + 1):
                if end == count or columns[d, order[d, end]] != columns[d, order[d, start]]:
                    for t in range(start, end):
                        out[order[d, t], d] = quantiles[start + end - 1]
                    start = end
    return result


cdef void add_products(double *out, const double *a, const double *b, double weight, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(count):
        out[t] += weight * a[t] * b[t]


def levinson(const double[:, ::1] lags):
    """(poles + 1, frames) autocorrelations to (poles, frames) predictors."""
    cdef Py_ssize_t poles = lags.shape[0] - 1, count = lags.shape[1], m, k, t
    result = np.zeros((poles, count))
    cdef double[:, ::1] a = result, before = np.empty((poles, count))
    cdef double[::1] error = np.array(lags[0])
    if count:
        with nogil:
            for m in range(poles):
                for k in range(m):
                    add_products(&a[m, 0], &a[k, 0], &lags[m - k, 0], -1, count)
                for t in range(count):
                    a[m, t] = (a[m, t] + lags[m + 1, t]) / error[t]  # the reflection coefficient
                    error[t] *= 1 - a[m, t] * a[m, t]
                memcpy(&before[0, 0], &a[0, 0], m * count * sizeof(double))
                for k in range(m):
                    add_products(&a[k, 0], &a[m, 0], &before[m - 1 - k, 0], -1, count)
    return result


def all_pole_cepstra(const double[:, ::1] predictors, Py_ssize_t order):
    """(order, frames): c[n] = a[n] + the sum over k < n of (k / n) c[k] a[n - k], counting from 1."""
    cdef Py_ssize_t poles = predictors.shape[0], count = predictors.shape[1], n, k
    result = np.zeros((order, count))
    cdef double[:, ::1] c = result
    if count:
        with nogil:
            for n in range(order):
                if n < poles:
                    memcpy(&c[n, 0], &predictors[n, 0], count * sizeof(double))
                for k in range(max(0, n - poles), n):
                    add_products(&c[n, 0], &c[k, 0], &predictors[n - 1 - k, 0], (k + 1.0) / (n + 1), count)
    return result


cdef void smooth(floats out, const_floats values, Py_ssize_t count) noexcept nogil:
    """The binomial filter (1, 2, 1) / 4. The ends are kept."""
    cdef Py_ssize_t t
    cdef float quarter = 0.25, half = 0.5
    out[0], out[count - 1] = values[0], values[count - 1]
    for t in range(1, count - 1):
        out[t] = quarter * (values[t - 1] + values[t + 1]) + half * values[t]


cdef void teager_energy(
    floats out, floats work, const_floats x, const_floats first, const_floats second, Py_ssize_t count
) noexcept nogil:
    """Psi[x] = x'^2 - x x'', smoothed."""
    cdef Py_ssize_t t
    for t in range(count):
        work[t] = first[t] * first[t] - x[t] * second[t]
    smooth(out, work, count)


def separate_energies(
    const float[:, ::1] phases, const float[:, :, ::1] filters, const float[:, ::1] limits, float hertz,
    Py_ssize_t count,
):
    """Amplitudes and frequencies (bands, count); see `GaborBank.demodulate`, and denoise_filters.h for `phases`.

    `filters` is (bands, taps, 4), `limits` (bands, 2) bounds the frequencies, and `hertz` is one radian a sample.
    """
    cdef Py_ssize_t bands = filters.shape[0], taps = filters.shape[1], stride = phases.shape[0], band, t
    cdef Py_ssize_t times = (count + GABOR_BLOCK - 1) // GABOR_BLOCK * GABOR_BLOCK
    if count < 1 or taps < 1 or filters.shape[2] != 4 or limits.shape[0] != bands or limits.shape[1] != 2:
        raise ValueError("each band needs four filters and two limits")
    if stride < 1 or phases.shape[1] < times + (taps - 1) // stride:
        raise ValueError("the filters would reach outside the samples")
    result = np.empty((2, bands, count), np.float32)
    cdef float[:, :, ::1] out = result
    cdef float[:, ::1] rows = np.empty((5, times), np.float32)
    cdef GaborJob job = GaborJob(&phases[0, 0], NULL, &rows[0, 0], stride, phases.shape[1], taps, times)
    cdef floats amplitude, frequency
    cdef float energy, low, high, zero = 0, least = 1e-20
    with nogil:
        for band in range(bands):
            job.filters, low, high = &filters[band, 0, 0], limits[band, 0], limits[band, 1]
            gabor_filter(&job)
            amplitude, frequency = &out[0, band, 0], &out[1, band, 0]
            teager_energy(amplitude, &rows[4, 0], &rows[0, 0], &rows[1, 0], &rows[2, 0], count)
            teager_energy(frequency, &rows[4, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0], count)
            for t in range(count):
                energy = larger(amplitude[t], zero)
                frequency[t] = hertz * sqrtf(larger(frequency[t], zero) / larger(energy, least))
                frequency[t] = smaller(larger(frequency[t], low), high)
                amplitude[t] = hertz * sqrtf(energy) / frequency[t]
    return result[0], result[1]


def modulation_sums(
    const float[::1] amplitude, const float[::1] frequency, float centre, float hertz,
    Py_ssize_t window, Py_ssize_t shift, double[:, ::1] out,
):
    """Each frame's sums of a^2, a^2 f and (hertz a')^2 + a^2 f^2 into `out` (3, frames), for one band.

    a is the smoothed amplitude, and f the smoothed frequency less `centre`.
    """
    cdef Py_ssize_t count = amplitude.shape[0], frames = out.shape[1], t, k
    if frequency.shape[0] != count or count < 2 or out.shape[0] != 3:
        raise ValueError("needs two tracks of one length, and three rows for the sums")
    if window < 1 or shift < 1 or (frames - 1) * shift + window > count:
        raise ValueError("the frames would reach outside the tracks")
    cdef float[:, ::1] rows = np.empty((4, count), np.float32)
    cdef floats weight = &rows[0, 0], offset = &rows[1, 0], spread = &rows[2, 0], a = &rows[3, 0]
    cdef float half = 0.5, slope
    with nogil:
        smooth(a, &amplitude[0], count)
        smooth(offset, &frequency[0], count)
        spread[0], spread[count - 1] = a[1] - a[0], a[count - 1] - a[count - 2]
        for t in range(1, count - 1):
            spread[t] = half * (a[t + 1] - a[t - 1])
        for t in range(count):
            weight[t], slope = a[t] * a[t], hertz * spread[t]
            spread[t] = slope * slope + weight[t] * (offset[t] - centre) * (offset[t] - centre)
            offset[t] = weight[t] * (offset[t] - centre)
        for k in range(3):
            for t in range(frames):
                out[k, t] = sum_of(&rows[k, t * shift], window)
