/* The Gaussian mixture kernels for each instruction set, and the choice among them. */
#include <math.h>
#include "gmm_interface.h"

typedef struct {
    const float *frames, *lower, *upper; /* (length, dim), and each layer's rows of weights and a bias */
    long length, dim, hidden, outputs;
    float *work, *out;
} SigmoidTask;

static long sigmoids_work_size(const SigmoidTask *task) {
    return (task->dim + task->hidden + task->outputs + 2 * MOST_ROWS) * MOST_SPAN;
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

static void gmm_pack_all(const double *means, const double *variances, const double *weights, const Mixtures *m, float *rows) {
    const long count = m->offsets[m->states];
    memset(rows, 0, (count + 3) * m->stride * sizeof(float));
    for (long g = 0; g < count; g++) gmm_pack(means + g * m->dim, variances + g * m->dim, weights[g], m->centre, m->dim, rows + g * m->stride);
}

/* The sum of each of four vectors. */
typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));
AURORA_INLINE Four four_sums(Four a, Four b, Four c, Four d) {
    Four ab = (Four){a[0], b[0], a[1], b[1]} + (Four){a[2], b[2], a[3], b[3]};
    Four cd = (Four){c[0], d[0], c[1], d[1]} + (Four){c[2], d[2], c[3], d[3]};
    return (Four){ab[0], ab[1], cd[0], cd[1]} + (Four){ab[2], ab[3], cd[2], cd[3]};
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
#include "gmm_lanes.h"

#define LANES 16
#define ROWS 8
#define TARGET AURORA_AVX512
#define NAME(x) x##_avx512
#include "gmm_lanes.h"
#endif

static int gmm_level;
static void (*gmm_add)(const float *, long, double, double *, double *) = gmm_add_portable;
static void (*sigmoids_score)(const SigmoidTask *) = sigmoids_score_portable;

static int gmm_choose(void) {
    gmm_level = simd_level();
#if AURORA_X86
    if (gmm_level == SIMD_AVX2) gmm_add = gmm_add_avx2, sigmoids_score = sigmoids_score_avx2;
    if (gmm_level == SIMD_AVX512) gmm_add = gmm_add_avx512, sigmoids_score = sigmoids_score_avx512;
#endif
    return gmm_level;
}

static void gmm_equip(Mixtures *m) {
    equip_portable(m);
#if AURORA_X86
    if (gmm_level == SIMD_AVX2) equip_avx2(m);
    if (gmm_level == SIMD_AVX512) equip_avx512(m);
#endif
}
