"""The frame operations that run whenever features are loaded."""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

cdef extern from *:
    ctypedef float *floats "float *__restrict"
    ctypedef const float *const_floats "const float *__restrict"


cdef inline void add_difference(
    floats total, const_floats later, const_floats earlier, float weight, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        total[i] += weight * (later[i] - earlier[i])


def add_deltas(const float[:, ::1] frames, const Py_ssize_t[::1] windows):
    """The frames, then a regression over each window in turn on the block before. Edge frames repeat."""
    cdef Py_ssize_t count = frames.shape[0], width = frames.shape[1], orders = windows.shape[0]
    cdef Py_ssize_t pad = 0, order, k, t, w
    for order in range(orders):
        if windows[order] < 1:
            raise ValueError("delta windows must be positive")
        pad = max(pad, windows[order])
    result = np.empty((count, width * (orders + 1)), np.float32)
    if not count or not width:
        return result
    cdef float[:, ::1] out = result
    cdef float[:, :, ::1] work = np.empty((2, count + 2 * pad, width), np.float32)
    cdef float *source = &work[0, pad, 0]
    cdef float *target = &work[1, pad, 0]
    cdef size_t row = width * sizeof(float)
    with nogil:
        memcpy(source, &frames[0, 0], count * row)
        for order in range(orders + 1):
            for t in range(count):
                memcpy(&out[t, order * width], source + t * width, row)
            if order == orders:
                break
            w = windows[order]
            memset(target, 0, count * row)
            for k in range(1, w + 1):
                memcpy(source - k * width, source, row)
                memcpy(source + (count - 1 + k) * width, source + (count - 1) * width, row)
                # 2 (1 + 4 + ... + w^2) = w (w + 1) (2 w + 1) / 3
                add_difference(
                    target, source + k * width, source - k * width,
                    3.0 * k / (<double> w * (w + 1) * (2 * w + 1)), count * width,
                )
            source, target = target, source
    return result


def splice(const float[:, ::1] frames, Py_ssize_t context):
    """Frames t - context to t + context side by side. Edge frames repeat."""
    if context < 0:
        raise ValueError("the context must not be negative")
    cdef Py_ssize_t count = frames.shape[0], width = frames.shape[1], span = 2 * context + 1, t, k
    result = np.empty((count, width * span), np.float32)
    cdef float[:, ::1] out = result
    cdef size_t row = width * sizeof(float)
    with nogil:
        for t in range(count if width else 0):
            if context <= t < count - context:
                memcpy(&out[t, 0], &frames[t - context, 0], span * row)
                continue
            for k in range(span):
                memcpy(&out[t, k * width], &frames[min(max(t + k - context, 0), count - 1), 0], row)
    return result


cdef inline void add_moments(
    floats sums, floats squares, const_floats frame, const_floats origin, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t d
    cdef float value
    for d in range(width):
        value = frame[d] - origin[d]
        sums[d] += value
        squares[d] += value * value


cdef inline void standardise(
    floats out, const_floats frame, const_floats mean, const_floats scale, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(width):
        out[d] = (frame[d] - mean[d]) * scale[d]


def normalise(const float[:, ::1] frames, bint variance, double variance_floor):
    """Each column less its mean, and with `variance` divided by its standard deviation."""
    cdef Py_ssize_t count = frames.shape[0], width = frames.shape[1], block, t, d
    result = np.empty((count, width), np.float32)
    if not count or not width:
        return result
    cdef float[:, ::1] out = result, work = np.zeros((2, width), np.float32)
    cdef double[:, ::1] totals = np.zeros((2, width))
    cdef double mean
    with nogil:
        # Moments about the first frame, in short single-precision runs that are added in double precision.
        for block in range(0, count, 32):
            for t in range(block, min(block + 32, count)):
                add_moments(&work[0, 0], &work[1, 0], &frames[t, 0], &frames[0, 0], width)
            for d in range(width):
                totals[0, d] += work[0, d]
                totals[1, d] += work[1, d]
                work[0, d] = work[1, d] = 0
        for d in range(width):
            mean = totals[0, d] / count
            work[0, d] = frames[0, d] + mean
            work[1, d] = 1 / sqrt(max(totals[1, d] / count - mean * mean, variance_floor)) if variance else 1
        for t in range(count):
            standardise(&out[t, 0], &frames[t, 0], &work[0, 0], &work[1, 0], width)
    return result
