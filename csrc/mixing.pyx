"""Sample loops of noise mixing: channel filters, the P.56 envelope, and the sum in 16 bits."""

from libc.math cimport INFINITY, copysignf, fabs, fabsf, ldexp
from libc.stdint cimport int16_t, int64_t


cdef extern from "mixing_fir.h" nogil:
    int simd_level()
    void fir_at(int level, const float *samples, const float *taps, Py_ssize_t width, float *out, Py_ssize_t count)


cdef enum:
    THRESHOLDS = 15

cdef int SIMD = simd_level()
# Keeps recursive filters out of the slow subnormal range during digital silence.
cdef double TINY = 1e-25


def two_biquads(const float[::1] samples, double gain, const double[:, ::1] sections, float[::1] out):
    """Filters from zero state. `sections` is (2, 4): b1, b2, a1, a2 of each, with b0 = a0 = 1."""
    if sections.shape[0] != 2 or sections.shape[1] != 4 or out.shape[0] != samples.shape[0]:
        raise ValueError("two_biquads: sections must be (2, 4), and out as long as samples")
    cdef double b1 = sections[0, 0], b2 = sections[0, 1], a1 = sections[0, 2], a2 = sections[0, 3]
    cdef double d1 = sections[1, 0], d2 = sections[1, 1], c1 = sections[1, 2], c2 = sections[1, 3]
    cdef double x, y, z, x1 = 0, x2 = 0, y1 = 0, y2 = 0, z1 = 0, z2 = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(samples.shape[0]):
            # The newest output enters last, so that the chain between samples is one multiply and add.
            x = gain * samples[i] + TINY
            y = (x + b1 * x1 + b2 * x2 - a2 * y2) - a1 * y1
            z = (y + (d1 * y1 + d2 * y2) - c2 * z2) - c1 * z1
            x2, x1, y2, y1, z2, z1 = x1, x, y1, y, z1, z
            out[i] = <float>z


def correlate(const float[::1] samples, const float[::1] taps, float[::1] out):
    """out[i] = sum over k of taps[k] * samples[i + k]."""
    if taps.shape[0] == 0 or samples.shape[0] != out.shape[0] + taps.shape[0] - 1:
        raise ValueError("correlate: samples must have len(out) + len(taps) - 1 values")
    if out.shape[0]:
        with nogil:
            fir_at(SIMD, &samples[0], &taps[0], taps.shape[0], &out[0], out.shape[0])


def count_activity(const float[::1] samples, double pole, int64_t hangover, int64_t[::1] counts):
    """P.56's activity counts at the thresholds 2^-15 .. 2^-1, into `counts` (15,). Returns the energy.

    The envelope seldom crosses a threshold, so only crossings are booked: a rise opens a stretch,
    and a fall closes it `hangover` samples later unless the next rise comes first.
    """
    if counts.shape[0] != THRESHOLDS:
        raise ValueError("count_activity: counts must have 15 values")
    cdef Py_ssize_t i, size = samples.shape[0]
    cdef int64_t booked[THRESHOLDS]  # the sample up to which each threshold's activity is counted
    cdef double x, energy = 0, first = 0, envelope = 0, low = -1, high = ldexp(1, -THRESHOLDS)
    cdef int j, reached = 0
    with nogil:
        for j in range(THRESHOLDS):
            counts[j] = booked[j] = 0
        for i in range(size):
            x = samples[i]
            energy += x * x
            first = pole * first + ((1 - pole) * fabs(x) + TINY)
            envelope = pole * envelope + (1 - pole) * first
            while envelope >= high and reached < THRESHOLDS:
                counts[reached] -= max(i, booked[reached])
                reached += 1
                low, high = high, 2 * high if reached < THRESHOLDS else INFINITY
            while envelope < low and reached > 0:
                reached -= 1
                booked[reached] = min(i + hangover, size)
                counts[reached] += booked[reached]
                low, high = low / 2 if reached else -1, low
        for j in range(reached):
            counts[j] += size
    return energy


def mix_pcm16(const float[::1] speech, const float[::1] noise, float gain, int16_t[::1] out):
    """speech + gain * noise as 16-bit samples. Returns the factor, at most 1, that kept it from clipping."""
    cdef Py_ssize_t i, size = speech.shape[0]
    if noise.shape[0] != size or out.shape[0] != size:
        raise ValueError("mix_pcm16: speech, noise and out must be equally long")
    cdef float x, factor, peak = 1
    cdef int clipped = 0
    with nogil:
        for i in range(size):
            clipped |= fabsf(speech[i] + gain * noise[i]) > 1
        if clipped:
            for i in range(size):
                peak = max(peak, fabsf(speech[i] + gain * noise[i]))
        factor = 32768 / peak
        for i in range(size):
            x = (speech[i] + gain * noise[i]) * factor
            x += copysignf(0.5, x)
            x = x if x < <float>32767 else <float>32767
            out[i] = <int16_t><int>x
    return 1.0 / peak
