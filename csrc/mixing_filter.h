/* Filters whose feedback reaches back only in steps of LAG samples, so that LAG outputs are found at once:
 *
 *     out[i] = sum over k of taps[k] * in[i + delay - k]  -  sum over k of feedback[k] * out[i - LAG * (k + 1)]
 *
 * Any recursive filter can be put in this form (scattered look-ahead; see noise/filters.py). */
#ifndef AURORA_MIXING_FILTER_H
#define AURORA_MIXING_FILTER_H

#include <math.h>
#include <stddef.h>

#include "simd.h"

enum { LAG = 8, FEEDBACK = 4, MOST_TAPS = 4096, CHUNK = 1024 };

typedef struct {
    const float *taps, *feedback; /* feedback may be NULL */
    ptrdiff_t width, delay;
    int rectify; /* filter the input's magnitude */
} filter_spec;

/* Copies in[first .. first + count) with zeros outside the signal. */
AURORA_INLINE void gather(const float *in, ptrdiff_t size, ptrdiff_t first, ptrdiff_t count, int rectify,
                          float *window) {
    ptrdiff_t from = first < 0 ? -first : 0, to = size - first < count ? size - first : count;
    if (from > 0 || to < count) memset(window, 0, count * sizeof(float));
    if (rectify)
        for (ptrdiff_t i = from; i < to; i++) window[i] = fabsf(in[first + i]);
    else
        for (ptrdiff_t i = from; i < to; i++) window[i] = in[first + i];
}

/* Eight vectors of sums stay in registers while the taps go by, which hides the adder's latency.
 * The tiny offset keeps the feedback out of the slow subnormal range during digital silence. */
#define FILTER_VARIANT(name, target, LANES)                                                            \
    target static void name(const filter_spec *f, const float *in, ptrdiff_t size, float *out) {       \
        typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));            \
        float window[CHUNK + MOST_TAPS], past[LAG * FEEDBACK + CHUNK] __attribute__((aligned(32))) = {0}; \
        float *sums = past + LAG * FEEDBACK;                                                           \
        for (ptrdiff_t start = 0; start < size; start += CHUNK) {                                      \
            ptrdiff_t count = size - start < CHUNK ? size - start : CHUNK, last = f->width - 1;        \
            gather(in, size, start + f->delay - last, CHUNK + last, f->rectify, window);               \
            for (ptrdiff_t i = 0; i < count; i += 8 * LANES) {                                         \
                lanes sum[8] = {{0}};                                                                  \
                for (ptrdiff_t k = 0; k <= last; k++)                                                  \
                    for (int v = 0; v < 8; v++)                                                        \
                        sum[v] += f->taps[last - k] * *(const lanes *)(window + i + k + v * LANES);    \
                for (int v = 0; v < 8; v++) *(lanes *)(sums + i + v * LANES) = sum[v];                 \
            }                                                                                          \
            for (int lane = 0; f->feedback && lane < LAG; lane += LANES) {                             \
                lanes y[FEEDBACK];                                                                     \
                float a[FEEDBACK];                                                                     \
                for (int k = 0; k < FEEDBACK; k++)                                                     \
                    a[k] = f->feedback[k], y[k] = *(lanes *)(sums + lane - LAG * (k + 1));             \
                for (ptrdiff_t i = lane; i < count; i += LAG) {                                        \
                    lanes next = *(lanes *)(sums + i) + 1e-18f;                                        \
                    for (int k = FEEDBACK - 1; k >= 0; k--) next -= a[k] * y[k];                       \
                    for (int k = FEEDBACK - 1; k > 0; k--) y[k] = y[k - 1];                            \
                    *(lanes *)(sums + i) = y[0] = next;                                                \
                }                                                                                      \
            }                                                                                          \
            memcpy(out + start, sums, count * sizeof(float));                                          \
            memcpy(past, past + CHUNK, LAG * FEEDBACK * sizeof(float));                                \
        }                                                                                              \
    }

FILTER_VARIANT(filter_portable, , 4)
FILTER_VARIANT(filter_avx2, AURORA_AVX2, 8)

/* There is no AVX-512 variant: every one of its unaligned loads would straddle two cache lines. */
static inline void filter_at(int level, const filter_spec *f, const float *in, ptrdiff_t size, float *out) {
    (level >= SIMD_AVX2 ? filter_avx2 : filter_portable)(f, in, size, out);
}

#endif
