/* Branch-free float functions that the compiler can vectorise, good to a few parts in a million. */
#ifndef AURORA_SIMD_MATH_H
#define AURORA_SIMD_MATH_H

#include <math.h>
#include <stdint.h>
#include "simd.h"

/* exp(-|x|), down to exp(-80). */
AURORA_INLINE float exp_minus_abs(float x) {
    const float round_up = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    x = fabsf(x) < 80 ? -fabsf(x) : -80;
    float shifted = x * 1.44269504f + round_up, r = x - (shifted - round_up) * 0.69314718f;
    float p = 1 + r * (1 + r * (0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720))))));
    uint32_t bits, power;
    memcpy(&bits, &p, 4);
    memcpy(&power, &shifted, 4);
    bits += power << 23;
    memcpy(&p, &bits, 4);
    return p;
}

/* log(1 + exp(-|x|)), as 2 atanh(e / (2 + e)). */
AURORA_INLINE float soft_gap(float x) {
    float e = exp_minus_abs(x), z = e / (2 + e), zz = z * z;
    return z * (2 + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7 + zz * (2.0f / 9 + zz * (2.0f / 11))))));
}

/* log(x) for x >= 1: x = 2^n m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)). */
AURORA_INLINE float log_above_one(float x) {
    int32_t bits;
    memcpy(&bits, &x, 4);
    int32_t n = (bits - 0x3f3504f3) >> 23;
    bits -= n << 23;
    memcpy(&x, &bits, 4);
    float z = (x - 1) / (x + 1), zz = z * z;
    return n * 0.69314718f + z * (2 + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7))));
}

/* Defines `name` as a pointer to name##_body compiled for each instruction set, and name##_choose() to set it. */
#define AURORA_VARIANTS(name, parameters, arguments)                                \
    static void name##_portable parameters { name##_body arguments; }               \
    AURORA_AVX2 static void name##_avx2 parameters { name##_body arguments; }       \
    AURORA_AVX512 static void name##_avx512 parameters { name##_body arguments; }   \
    static void(*name) parameters;                                                  \
    static void name##_choose(void) {                                               \
        int level = simd_level();                                                   \
        name = level == SIMD_AVX512 ? name##_avx512 : level == SIMD_AVX2 ? name##_avx2 : name##_portable; \
    }

#endif
