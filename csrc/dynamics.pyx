"""The frame operations that run whenever features are loaded."""

import numpy as np

from libc.float cimport FLT_MAX
from libc.math cimport fabsf, sqrt
from libc.stdlib cimport free, malloc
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


cdef inline void copy_rows(floats out, Py_ssize_t stride, const_floats rows, Py_ssize_t count, Py_ssize_t width) noexcept nogil:
    """Sixteen bytes at a time, since a call of memcpy costs more than so short a row."""
    cdef Py_ssize_t t, d, piece
    for t in range(count):
        if width < 4:
            memcpy(out + t * stride, rows + t * width, width * sizeof(float))
            continue
        for piece in range((width + 3) // 4):
            d = min(4 * piece, width - 4)
            memcpy(out + t * stride + d, rows + t * width + d, 16)


cdef void write_deltas(const float *frames, Py_ssize_t count, Py_ssize_t width, const Py_ssize_t *windows, Py_ssize_t orders,
                       Py_ssize_t pad, float *work, float *out) noexcept nogil:
    """`work` is (2, count + 2 pad, width), and `pad` the widest window."""
    cdef float *source = work + pad * width
    cdef float *target = source + (count + 2 * pad) * width
    cdef size_t row = width * sizeof(float)
    cdef Py_ssize_t order, k, w
    memcpy(source, frames, count * row)
    for order in range(orders + 1):
        copy_rows(out + order * width, (orders + 1) * width, source, count, width)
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


cdef inline void standardise(floats frame, const_floats mean, const_floats scale, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(width):
        frame[d] = (frame[d] - mean[d]) * scale[d]


cdef void normalise(float *frames, Py_ssize_t count, Py_ssize_t width, bint variance, double floor, double *totals) noexcept nogil:
    """In place. `totals` is room for 3 width doubles."""
    cdef float *work = <float *>(totals + 2 * width)
    cdef Py_ssize_t block, t, d
    cdef double mean
    memset(totals, 0, 3 * width * sizeof(double))
    # Moments about the first frame, in short single-precision runs that are added in double precision.
    for block in range(0, count, 32):
        for t in range(block, min(block + 32, count)):
            add_moments(work, work + width, frames + t * width, frames, width)
        for d in range(2 * width):
            totals[d] += work[d]
            work[d] = 0
    for d in range(width):
        mean = totals[d] / count
        work[d] = frames[d] + mean
        work[width + d] = 1 / sqrt(max(totals[width + d] / count - mean * mean, floor)) if variance else 1
    for t in range(count):
        standardise(frames + t * width, work, work + width, width)


cdef bint all_finite(const float *values, Py_ssize_t count) noexcept nogil:
    cdef int finite = 1
    cdef Py_ssize_t i
    for i in range(count):
        finite &= fabsf(values[i]) <= FLT_MAX
    return finite


def prepare(const float[:, ::1] frames, tuple windows, bint mean, bint variance, double variance_floor, bint check):
    """A new matrix: the frames, then a regression over each window in turn on the block before. Edge frames repeat.

    With `mean`, each column then loses its mean, and with `variance` too is divided by its standard deviation.
    With `check`, the result is None if the frames hold NaN or infinity.
    """
    cdef Py_ssize_t count = frames.shape[0], width = frames.shape[1], orders = len(windows), pad = 0, order, window
    for window in windows:
        if window < 1:
            raise ValueError("delta windows must be positive")
        pad = max(pad, window)
    if pad > 1 << 24:
        raise ValueError("a delta window is too wide")
    cdef Py_ssize_t full = width * (orders + 1)
    result = np.empty((count, full), np.float32)
    if not count or not width:
        return result
    cdef float[:, ::1] out = result
    cdef bint good = True
    cdef double *work = <double *>malloc((orders + 3 * full + ((count + 2 * pad) * width if orders else 0)) * sizeof(double))
    if not work:
        raise MemoryError
    cdef Py_ssize_t *widths = <Py_ssize_t *>(work + 3 * full)
    for order in range(orders):
        widths[order] = windows[order]
    with nogil:
        if orders:
            write_deltas(&frames[0, 0], count, width, widths, orders, pad, <float *>(widths + orders), &out[0, 0])
        else:
            memcpy(&out[0, 0], &frames[0, 0], count * width * sizeof(float))
        if check:
            good = all_finite(&frames[0, 0], count * width)
        if mean:
            normalise(&out[0, 0], count, full, variance, variance_floor, work)
    free(work)
    return result if good else None
