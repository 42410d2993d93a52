/* The Gaussian mixture kernels for each instruction set, and the choice among them. */
#include <math.h>
#include "simd.h"
#if AURORA_X86
#include <immintrin.h>
#endif

#define UNROLL _Pragma("GCC unroll 8")
enum { TILE = 3, BATCH = 48, MOST_ROWS = 8, MOST_LANES = 16 };

typedef struct {
    const float *frames, *centre; /* (length, dim) and (dim,) */
    const float **rows;           /* the chosen states' packed Gaussians, padded by MOST_ROWS repeats */
    const int *sizes;             /* (states,) Gaussians in each */
    long length, dim, states, gaussians;
    float *work, *out; /* gmm_work_size floats, and (length, states) */
} GmmTask;

typedef struct {
    const float *frames, *lower, *upper; /* (length, dim), and each layer's rows of weights and a bias */
    long length, dim, hidden, outputs;
    float *work, *out;
} SigmoidTask;

static long gmm_work_size(long dim, long states, long largest_mixture) {
    return (2 * dim + states + largest_mixture + BATCH + MOST_ROWS) * TILE * MOST_LANES;
}

AURORA_INLINE void transpose(const float *from, long from_stride, long rows, long columns, float *to, long to_stride) {
    long r = 0;
#if AURORA_X86
    for (; r + 4 <= rows; r += 4) {
        const float *in = from + r * from_stride;
        long c = 0;
        for (; c + 4 <= columns; c += 4) {
            __m128 block[4];
            UNROLL for (int i = 0; i < 4; i++) block[i] = _mm_loadu_ps(in + i * from_stride + c);
            _MM_TRANSPOSE4_PS(block[0], block[1], block[2], block[3]);
            UNROLL for (int i = 0; i < 4; i++) _mm_storeu_ps(to + (c + i) * to_stride + r, block[i]);
        }
        for (; c < columns; c++)
            for (int i = 0; i < 4; i++) to[c * to_stride + r + i] = in[i * from_stride + c];
    }
#endif
    for (; r < rows; r++)
        for (long c = 0; c < columns; c++) to[c * to_stride + r] = from[r * from_stride + c];
}

static void gmm_pack(const double *mean, const double *variance, double weight, const float *centre, long dim, float *restrict row) {
    const float dead = -1e30f; /* finite, so that differences are too */
    double constant = dim * 1.8378770664093453; /* log(2 pi) */
    for (long first = 0; first < dim; first += 20) {
        double product = 1, squares = 0; /* one log serves twenty dimensions */
        const long end = first + 20 < dim ? first + 20 : dim;
#pragma omp simd reduction(* : product) reduction(+ : squares)
        for (long d = first; d < end; d++) {
            double centred = mean[d] - centre[d], precision = 1 / variance[d];
            row[d] = centred * precision, row[dim + d] = -0.5 * precision;
            squares += centred * centred * precision, product *= variance[d];
        }
        constant += squares;
        if (product > 1e-200 && product < 1e200) constant += log(product);
        else for (long d = first; d < end; d++) constant += log(variance[d]);
    }
    row[2 * dim] = weight > 0 ? log(weight) - 0.5 * constant : dead;
}

#define LANES 4
#define ROWS 4
#define TARGET
#define NAME(x) x##_portable
#include "gmm_lanes.h"

#if AURORA_X86
#define LANES 8
#define ROWS 4
#define TARGET AURORA_AVX2
#define NAME(x) x##_avx2
#define NATIVE_MAX _mm256_max_ps
#include "gmm_lanes.h"

#define LANES 16
#define ROWS 8
#define TARGET AURORA_AVX512
#define NAME(x) x##_avx512
#define NATIVE_MAX _mm512_max_ps
#include "gmm_lanes.h"
#endif

static void (*gmm_score)(const GmmTask *) = gmm_score_portable;
static void (*gmm_dots)(const float *, long, long, const float *, float *) = gmm_dots_portable;
static void (*gmm_add)(const float *, long, double, double *, double *) = gmm_add_portable;

static void (*sigmoids_score)(const SigmoidTask *) = sigmoids_score_portable;

static int gmm_choose(void) {
    int level = simd_level();
#if AURORA_X86
    if (level == SIMD_AVX2) gmm_score = gmm_score_avx2, gmm_dots = gmm_dots_avx2, gmm_add = gmm_add_avx2;
    if (level == SIMD_AVX512) gmm_score = gmm_score_avx512, gmm_dots = gmm_dots_avx512, gmm_add = gmm_add_avx512;
    if (level > SIMD_PORTABLE) sigmoids_score = level == SIMD_AVX2 ? sigmoids_score_avx2 : sigmoids_score_avx512;
#endif
    return level;
}
