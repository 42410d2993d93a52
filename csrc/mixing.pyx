"""Sample loops of noise mixing: filters, resampling, P.56's activity counts, and the sum in 16 bits."""

from libc.math cimport INFINITY, fabsf, ldexp
from libc.stdint cimport int16_t, int64_t


cdef extern from "mixing_filter.h" nogil:
    enum: FEEDBACK, MOST_TAPS
    ctypedef struct filter_spec:
        const float *taps
        const float *feedback
        Py_ssize_t width, delay
        int rectify
    int simd_level()
    void filter_at(int level, const filter_spec *spec, const float *samples, Py_ssize_t size, float *out)

cdef extern from "mixing_pcm.h" nogil:
    bint pcm_at(
        int level, const float *speech, const float *noise, float gain, float factor, Py_ssize_t size, int16_t *out
    )

cdef extern from "mixing_resample.h" nogil:
    void resample_at(
        int level, const float *padded, const float *phases, Py_ssize_t up, Py_ssize_t down, Py_ssize_t width,
        Py_ssize_t shift, Py_ssize_t count, float *out,
    )


cdef enum:
    THRESHOLDS = 15
    STRIDE = 32

cdef int SIMD = simd_level()


def apply_filter(
    const float[::1] samples,
    const float[::1] taps,
    const float[::1] feedback,
    Py_ssize_t delay,
    bint rectify,
    float[::1] out,
):
    """The filter of mixing_filter.h from zero state. `feedback` has four values, or none."""
    if not (0 <= delay < taps.shape[0] <= MOST_TAPS and feedback.shape[0] in (0, FEEDBACK)):
        raise ValueError("apply_filter: needs delay < len(taps) <= 4096, and 0 or 4 feedback values")
    if out.shape[0] != samples.shape[0]:
        raise ValueError("apply_filter: out must be as long as samples")
    cdef filter_spec spec
    spec.taps, spec.width, spec.delay, spec.rectify = &taps[0], taps.shape[0], delay, rectify
    spec.feedback = &feedback[0] if feedback.shape[0] else NULL
    if out.shape[0]:
        with nogil:
            filter_at(SIMD, &spec, &samples[0], samples.shape[0], &out[0])


def resample(
    const float[::1] padded, const float[:, ::1] phases, Py_ssize_t down, Py_ssize_t shift, float[::1] out
):
    """The polyphase filter of mixing_resample.h. `phases` is (up, width)."""
    cdef Py_ssize_t up = phases.shape[0], width = phases.shape[1], count = out.shape[0]
    if up < 1 or down < 1 or shift < 0 or width < 1 or width % 8:
        raise ValueError("resample: needs positive factors, and taps in eights")
    if not count:
        return
    if ((count - 1) * down + shift) // up + width > padded.shape[0]:
        raise ValueError("resample: the filter would reach outside the samples")
    with nogil:
        resample_at(SIMD, &padded[0], &phases[0, 0], up, down, width, shift, count, &out[0])


cdef inline bint all_within(const float *values, float low, float high) noexcept nogil:
    cdef int i, outside = 0
    for i in range(STRIDE):
        outside |= (values[i] < low) | (values[i] >= high)
    return not outside


def count_activity(const float[::1] envelope, int64_t hangover, int64_t[::1] counts):
    """For each threshold 2^-15 .. 2^-1, the samples at which the envelope reaches it or lately did.

    The envelope seldom crosses a threshold, so only crossings are booked: a rise opens a stretch,
    and a fall closes it `hangover` samples later unless the next rise comes first.
    """
    if counts.shape[0] != THRESHOLDS:
        raise ValueError("count_activity: counts must have 15 values")
    cdef Py_ssize_t i, start = 0, size = envelope.shape[0]
    cdef int64_t booked[THRESHOLDS]  # the sample up to which each threshold's activity is counted
    cdef float low = -INFINITY, high = ldexp(1, -THRESHOLDS)
    cdef int j, reached = 0
    with nogil:
        for j in range(THRESHOLDS):
            counts[j] = booked[j] = 0
        while start < size:
            if start + STRIDE > size or not all_within(&envelope[start], low, high):
                for i in range(start, min(start + STRIDE, size)):
                    while envelope[i] >= high and reached < THRESHOLDS:
                        counts[reached] -= max(i, booked[reached])
                        reached += 1
                        low, high = high, 2 * high if reached < THRESHOLDS else INFINITY
                    while envelope[i] < low and reached > 0:
                        reached -= 1
                        booked[reached] = min(i + hangover, size)
                        counts[reached] += booked[reached]
                        low, high = low / 2 if reached else -INFINITY, low
            start += STRIDE
        for j in range(reached):
            counts[j] += size


def mix_pcm16(const float[::1] speech, const float[::1] noise, float gain, int16_t[::1] out):
    """speech + gain * noise as 16-bit samples. Returns the factor, at most 1, that kept it from clipping."""
    cdef Py_ssize_t i, size = speech.shape[0]
    if noise.shape[0] != size or out.shape[0] != size:
        raise ValueError("mix_pcm16: speech, noise and out must be equally long")
    cdef float peak = 1
    with nogil:
        if size and pcm_at(SIMD, &speech[0], &noise[0], gain, 32768, size, &out[0]):
            for i in range(size):
                peak = max(peak, fabsf(speech[i] + gain * noise[i]))
            pcm_at(SIMD, &speech[0], &noise[0], gain, 32768 / peak, size, &out[0])
    return 1.0 / peak
