"""The recursions of the noise-robust front ends."""

import numpy as np

from libc.math cimport sqrtf
from libc.string cimport memcpy

cdef extern from *:
    """
    #define DENOISE_MAX(a, b) ((a) > (b) ? (a) : (b))
    """
    ctypedef float *floats "float *__restrict"
    ctypedef const float *const_floats "const float *__restrict"
    float larger "DENOISE_MAX" (float a, float b) nogil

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
    gains, states = np.empty((count, bins), np.float32), np.empty((2, count, bins), np.float32)
    cdef float[:, ::1] out = gains
    cdef float[:, :, ::1] history = states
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
            memcpy(&history[0, t, 0], &speech[0], bins * sizeof(float))
            memcpy(&history[1, t, 0], &noise[0], bins * sizeof(float))
    return gains, (states @ np.ones(bins, np.float32)).T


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


cdef inline void add_pair(
    floats out, const_floats earlier, const_floats later, float tap, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(count):
        out[n] += tap * (earlier[n] + later[n])


def filter_blocks(const float[::1] samples, const float[:, ::1] taps, Py_ssize_t start, Py_ssize_t block):
    """Filters consecutive blocks from `start`, each with its own even filter; `taps` holds lags 0, 1, ..."""
    cdef Py_ssize_t count = taps.shape[0], reach = taps.shape[1] - 1, t, k
    if block < 1 or not 0 <= reach <= start or start + count * block + reach > samples.shape[0]:
        raise ValueError("the filters would reach outside the samples")
    result = np.zeros(count * block, np.float32)
    cdef float[::1] out = result
    cdef const float *centre
    with nogil:
        for t in range(count):
            centre = &samples[start + t * block]
            for k in range(reach + 1):
                add_pair(&out[t * block], centre - k, centre + k, taps[t, k] if k else taps[t, 0] / 2, block)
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
