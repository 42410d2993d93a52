/* out = factor * (speech + gain * noise), rounded half away from zero and saturated to 16 bits.
 * Returns whether the sum passed full scale anywhere. */
#ifndef AURORA_MIXING_PCM_H
#define AURORA_MIXING_PCM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "simd.h"

#define PCM_VARIANT(name, target)                                                                     \
    target static int name(const float *restrict speech, const float *restrict noise, float gain,     \
                           float factor, ptrdiff_t size, int16_t *restrict out) {                     \
        int clipped = 0;                                                                              \
        for (ptrdiff_t i = 0; i < size; i++) {                                                        \
            float sum = speech[i] + gain * noise[i], x = sum * factor;                                \
            clipped |= fabsf(sum) > 1;                                                                \
            x += copysignf(0.5f, x);                                                                  \
            x = x < 32767.f ? x : 32767.f;                                                            \
            out[i] = (int16_t)(int)(x > -32768.f ? x : -32768.f);                                     \
        }                                                                                             \
        return clipped;                                                                               \
    }

PCM_VARIANT(pcm_portable, )
PCM_VARIANT(pcm_avx2, AURORA_AVX2)

static inline int pcm_at(int level, const float *speech, const float *noise, float gain, float factor,
                         ptrdiff_t size, int16_t *out) {
    return (level >= SIMD_AVX2 ? pcm_avx2 : pcm_portable)(speech, noise, gain, factor, size, out);
}

#endif
