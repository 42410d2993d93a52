/* Polyphase resampling: out[m] = phases[(m down + shift) mod up] . padded[(m down + shift) / up ...].
 * Each of the `up` phases has `width` taps, a multiple of eight. */
#include <stddef.h>

#include "simd.h"

#define RESAMPLE_VARIANT(name, target)                                                                       \
    target static void name(const float *padded, const float *phases, ptrdiff_t up, ptrdiff_t down,          \
                            ptrdiff_t width, ptrdiff_t shift, ptrdiff_t count, float *out) {                 \
        typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));                         \
        ptrdiff_t start = shift / up, phase = shift % up;                                                    \
        for (ptrdiff_t m = 0; m < count; m++) {                                                              \
            eight sum = {0};                                                                                 \
            for (ptrdiff_t k = 0; k < width; k += 8)                                                         \
                sum += *(const eight *)(phases + phase * width + k) * *(const eight *)(padded + start + k);  \
            out[m] = ((sum[0] + sum[4]) + (sum[1] + sum[5])) + ((sum[2] + sum[6]) + (sum[3] + sum[7]));      \
            start += down / up, phase += down % up;                                                          \
            if (phase >= up) start++, phase -= up;                                                           \
        }                                                                                                    \
    }

RESAMPLE_VARIANT(resample_portable, )
RESAMPLE_VARIANT(resample_avx2, AURORA_AVX2)

#define resample_at(level, ...) ((level) >= SIMD_AVX2 ? resample_avx2 : resample_portable)(__VA_ARGS__)
