/* y[n] = d[n] + pole y[n-1] on the differences d[n] = x[n] - x[n-1], from zero state. Four outputs at a time:
 *
 *     y[n] = d[n] + pole d[n-1] + pole^2 d[n-2] + pole^3 d[n-3] + pole^4 y[n-4] */
#include <math.h>
#include <stddef.h>

#include "simd.h"

AURORA_INLINE void offset_filter_body(const float *x, ptrdiff_t size, double pole, float *out) {
    enum { AT_ONCE = 4, PIECE = 512 };
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    const double pole2 = pole * pole, pole3 = pole2 * pole, pole4 = pole2 * pole2;
    double past[AT_ONCE + PIECE] = {0}, *d = past + AT_ONCE, y[PIECE];
    four state = {0};
    for (ptrdiff_t start = 0; start < size; start += PIECE) {
        const ptrdiff_t count = size - start < PIECE ? size - start : PIECE;
        d[0] = (double)x[start] - (start ? x[start - 1] : 0);
        for (ptrdiff_t n = 1; n < count; n++) d[n] = (double)x[start + n] - x[start + n - 1];
        for (ptrdiff_t n = 0; n < count; n += AT_ONCE) {
            const four fresh = *(four *)(d + n) + pole * *(four *)(d + n - 1) + pole2 * *(four *)(d + n - 2) +
                               pole3 * *(four *)(d + n - 3);
            *(four *)(y + n) = state = fresh + pole4 * state;
        }
        for (ptrdiff_t n = 0; n < count; n++) out[start + n] = y[n];
        if (fabs(y[count - 1]) < 1e-25 && fabs(state[0]) + fabs(state[1]) + fabs(state[2]) < 1e-24)
            state *= 0; /* decaying into denormal numbers would be slow */
        memcpy(past, past + PIECE, AT_ONCE * sizeof(double));
    }
}

static void offset_filter_portable(const float *x, ptrdiff_t size, double pole, float *out) {
    offset_filter_body(x, size, pole, out);
}

AURORA_AVX2 static void offset_filter_avx2(const float *x, ptrdiff_t size, double pole, float *out) {
    offset_filter_body(x, size, pole, out);
}

static void offset_filter(int level, const float *x, ptrdiff_t size, double pole, float *out) {
    (level >= SIMD_AVX2 ? offset_filter_avx2 : offset_filter_portable)(x, size, pole, out);
}
