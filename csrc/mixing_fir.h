/* FIR filtering: out[i] = sum over k of taps[k] * in[i + k]. */
#ifndef AURORA_MIXING_FIR_H
#define AURORA_MIXING_FIR_H

#include <stddef.h>

#include "simd.h"

/* Eight vectors of outputs stay in registers while the taps go by, which hides the adder's latency. */
#define FIR_VARIANT(name, target, LANES)                                                          \
    target static void name(const float *in, const float *taps, ptrdiff_t width, float *out,      \
                            ptrdiff_t count) {                                                    \
        typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));       \
        ptrdiff_t i = 0;                                                                          \
        for (; i + 8 * LANES <= count; i += 8 * LANES) {                                          \
            lanes sum[8] = {{0}};                                                                 \
            for (ptrdiff_t k = 0; k < width; k++)                                                 \
                for (int v = 0; v < 8; v++) sum[v] += taps[k] * *(const lanes *)(in + i + k + v * LANES); \
            for (int v = 0; v < 8; v++) *(lanes *)(out + i + v * LANES) = sum[v];                 \
        }                                                                                         \
        for (ptrdiff_t j = i; j < count; j++) out[j] = 0;                                         \
        for (ptrdiff_t k = 0; k < width; k++)                                                     \
            for (ptrdiff_t j = i; j < count; j++) out[j] += taps[k] * in[j + k];                  \
    }

FIR_VARIANT(fir_portable, , 4)
FIR_VARIANT(fir_avx2, AURORA_AVX2, 8)

/* AVX-512 gains nothing here: every one of its unaligned loads would straddle two cache lines. */
static inline void fir_at(int level, const float *in, const float *taps, ptrdiff_t width, float *out,
                          ptrdiff_t count) {
    (level >= SIMD_AVX2 ? fir_avx2 : fir_portable)(in, taps, width, out, count);
}

#endif
