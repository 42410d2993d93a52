/* Run-time choice of instruction set.
 *
 * A kernel's body is compiled once per level with the AURORA_AVX* attributes, and its entry point
 * picks one by simd_level(). AURORA_SIMD=portable or avx2 in the environment caps the level. */
#ifndef AURORA_SIMD_H
#define AURORA_SIMD_H

#include <stdlib.h>
#include <string.h>

enum { SIMD_PORTABLE = 0, SIMD_AVX2 = 1, SIMD_AVX512 = 2 };

#define AURORA_INLINE static inline __attribute__((always_inline))
#define AURORA_OUTLINE static __attribute__((noinline, noclone))

#if defined(__x86_64__)
#define AURORA_X86 1
#define AURORA_AVX2 __attribute__((target("avx2,fma")))
#define AURORA_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma")))
#else
#define AURORA_X86 0
#define AURORA_AVX2
#define AURORA_AVX512
#endif

/* Reads the environment: call it once, when the module is imported. */
static inline int simd_level(void) {
    int level = SIMD_PORTABLE;
#if AURORA_X86
    const char *cap = getenv("AURORA_SIMD");
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) level = SIMD_AVX2;
    if (level == SIMD_AVX2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        level = SIMD_AVX512;
    if (cap && strcmp(cap, "portable") == 0) level = SIMD_PORTABLE;
    if (cap && strcmp(cap, "avx2") == 0 && level > SIMD_AVX2) level = SIMD_AVX2;
#endif
    return level;
}

/* Working memory on a cache line's edge, which only grows. Start it as zeros, and free its `block`. */
typedef struct {
    char *block;
    size_t size;
} Scratch;

/* NULL if there is no memory. What it held before is lost. */
static inline void *scratch_room(Scratch *scratch, size_t size) {
    if (!scratch->block || size > scratch->size) {
        free(scratch->block);
        scratch->block = malloc(size + 64), scratch->size = size;
    }
    return scratch->block ? scratch->block + (-(size_t)scratch->block & 63) : NULL;
}

#endif
