/* Short FIR filters whose sums stay in registers. */
#include <stddef.h>

#include "simd_math.h"

enum { EVEN_BLOCK = 16, GABOR_BLOCK = 16 };

static float sum_of(const float *values, ptrdiff_t count) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < count; i++) sum += values[i];
    return sum;
}

/* out[n] = the sum over k from -reach to reach of taps[|k|] centre[n + k]. */
AURORA_INLINE void even_filter_body(const float *centre, const float *taps, ptrdiff_t reach, ptrdiff_t count,
                                    float *out) {
    ptrdiff_t n = 0;
    for (; n + EVEN_BLOCK <= count; n += EVEN_BLOCK) {
        float sums[EVEN_BLOCK];
#pragma omp simd
        for (int l = 0; l < EVEN_BLOCK; l++) sums[l] = taps[0] * centre[n + l];
        for (ptrdiff_t k = 1; k <= reach; k++) {
#pragma omp simd
            for (int l = 0; l < EVEN_BLOCK; l++) sums[l] += taps[k] * (centre[n + l - k] + centre[n + l + k]);
        }
        memcpy(out + n, sums, sizeof sums);
    }
    for (; n < count; n++) {
        out[n] = taps[0] * centre[n];
        for (ptrdiff_t k = 1; k <= reach; k++) out[n] += taps[k] * (centre[n - k] + centre[n + k]);
    }
}
AURORA_VARIANTS(even_filter, (const float *centre, const float *taps, ptrdiff_t reach, ptrdiff_t count, float *out),
                (centre, taps, reach, count, out))

/* A band's four filters (the signal and three derivatives), read every `stride` samples.
 *
 * phases[p][i] is padded sample stride * i + p, so consecutive outputs read consecutive values. Each row of
 * `phases` and `out` has room for the outputs rounded up to whole blocks. */
typedef struct {
    const float *phases;  /* (stride, length) */
    const float *filters; /* (taps, 4) */
    float *out;           /* (4, times) */
    ptrdiff_t stride, length, taps, times;
} GaborJob;

AURORA_INLINE void gabor_filter_body(const GaborJob *job) {
    for (ptrdiff_t t = 0; t < job->times; t += GABOR_BLOCK) {
        float sums[4][GABOR_BLOCK] = {{0}};
        for (ptrdiff_t phase = 0; phase < job->stride; phase++) {
            const float *x = job->phases + phase * job->length + t;
            for (ptrdiff_t k = phase; k < job->taps; k += job->stride, x++)
                for (int d = 0; d < 4; d++) {
#pragma omp simd
                    for (int l = 0; l < GABOR_BLOCK; l++) sums[d][l] += job->filters[4 * k + d] * x[l];
                }
        }
        for (int d = 0; d < 4; d++) memcpy(job->out + d * job->times + t, sums[d], sizeof sums[d]);
    }
}
AURORA_VARIANTS(gabor_filter, (const GaborJob *job), (job))
