/* Vector types for code that is included once per instruction set, with LANES (floats), TARGET and NAME(x) defined. */
#ifndef AURORA_SIMD_LANES_H
#define AURORA_SIMD_LANES_H
#define UNROLL _Pragma("GCC unroll 8")
#define NO_UNROLL _Pragma("GCC unroll 1")
#define VEC NAME(vec)
#define IVEC NAME(ivec)
#define DVEC NAME(dvec) /* LANES / 2 doubles */
#define SPLAT(x) ((x) - (VEC){0})
#endif

typedef float VEC __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int IVEC __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef double DVEC __attribute__((vector_size(4 * LANES), aligned(8), may_alias));

#undef NATIVE /* names an intrinsic of this width */
#if AURORA_X86
#include <immintrin.h>
#if LANES == 4
#define NATIVE(x) _mm_##x
#elif LANES == 8
#define NATIVE(x) _mm256_##x
#else
#define NATIVE(x) _mm512_##x
#endif
#endif

TARGET AURORA_INLINE VEC NAME(larger)(VEC a, VEC b) {
#ifdef NATIVE
    return NATIVE(max_ps)(a, b);
#else
    IVEC first = a > b;
    return (VEC)((first & (IVEC)a) | (~first & (IVEC)b));
#endif
}

TARGET AURORA_INLINE VEC NAME(smaller)(VEC a, VEC b) {
#ifdef NATIVE
    return NATIVE(min_ps)(a, b);
#else
    return -NAME(larger)(-a, -b);
#endif
}

TARGET AURORA_INLINE DVEC NAME(larger_doubles)(DVEC a, DVEC b) {
#ifdef NATIVE
    return NATIVE(max_pd)(a, b);
#else
    return (DVEC){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
#endif
}

TARGET AURORA_INLINE IVEC NAME(larger_integers)(IVEC a, IVEC b) {
#if LANES == 16
    return (IVEC)_mm512_max_epi32((__m512i)a, (__m512i)b);
#elif LANES == 8
    return (IVEC)_mm256_max_epi32((__m256i)a, (__m256i)b);
#else
    IVEC first = a > b;
    return (first & a) | (~first & b);
#endif
}

/* A bit for each lane that is above `bound`. */
TARGET AURORA_INLINE unsigned NAME(lanes_above)(VEC x, float bound) {
#if LANES == 16
    return _mm512_cmp_ps_mask(x, SPLAT(bound), _CMP_GT_OQ);
#elif defined(NATIVE)
    return NATIVE(movemask_ps)((VEC)(x > bound));
#else
    return (x[0] > bound) + 2 * (x[1] > bound) + 4 * (x[2] > bound) + 8 * (x[3] > bound);
#endif
}

/* LANES / 2 floats as doubles. */
TARGET AURORA_INLINE DVEC NAME(widen)(const float *x) {
#if LANES == 16
    return _mm512_cvtps_pd(_mm256_loadu_ps(x));
#elif LANES == 8
    return _mm256_cvtps_pd(_mm_loadu_ps(x));
#else
    return (DVEC){x[0], x[1]};
#endif
}
