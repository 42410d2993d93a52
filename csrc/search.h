/* The vectorised parts of the search kernels. search.pyx describes the layout of nodes and arcs. */
#include <math.h>
#include <stdint.h>
#include "simd.h"
#if AURORA_X86
#include <xmmintrin.h>
#endif

#define WIDEST 1e200

typedef struct {
    const int *source, *target, *column, *incoming;
    long emitting, nodes, count, first_null; /* arcs from first_null on end in null nodes */
} Arcs;

typedef struct {
    const float *scores; /* (length, columns) */
    const double *weights;
    long length, columns, found;
    double log_floor, log_likelihood;
    double *work, *counts, *posteriors;
    int *times, *visited;
} SumTask;

static long sum_work_size(const Arcs *arcs, long length, long columns) {
    return arcs->count + arcs->emitting + (length + 2) * arcs->nodes + length * (columns + 1) + 3;
}

/* out = exp(scores - max), to 1e-8 and down to exp(-700); returns the max. */
AURORA_INLINE double scaled_densities(const float *restrict scores, long count, double *restrict out) {
    const double round_up = 6755399441055744.0; /* 1.5 * 2^52: the sum's low bits are the nearest integer */
    float top = -INFINITY;
#pragma omp simd reduction(max : top)
    for (long i = 0; i < count; i++) top = scores[i] > top ? scores[i] : top;
#pragma omp simd
    for (long i = 0; i < count; i++) {
        double x = (double)scores[i] - top, shifted = x * 1.4426950408889634 + round_up;
        double r = x - (shifted - round_up) * 0.6931471805599453, power;
        double p = 1 + r * (1 + r * (1. / 2 + r * (1. / 6 + r * (1. / 24 + r * (1. / 120 + r * (1. / 720 + r * (1. / 5040)))))));
        uint64_t bits;
        memcpy(&bits, &shifted, 8);
        bits = (bits + 1023) << 52;
        memcpy(&power, &bits, 8);
        out[i] = x > -700 ? p * power : 0;
    }
    return top;
}

AURORA_INLINE double log_densities(const float *scores, long count, double *out) {
    for (long i = 0; i < count; i++) out[i] = scores[i];
    return 0;
}

AURORA_INLINE double log_add(double a, double b) {
    double high = a > b ? a : b, gap = (a > b ? b : a) - high;
    return gap > -37 ? high + log1p(exp(gap)) : high;
}

#define NAME(x) scaled_##x
#define SCALED 1
#define ZERO 0.0
#define ONE 1.0
#define ADD(a, b) ((a) + (b))
#define MUL(a, b) ((a) * (b))
#define DIV(a, b) ((a) / (b))
#define FROM_LOG(x) exp(x)
#define TO_LOG(x) log(x)
#define TO_PROBABILITY(x) (x)
#define DENSITIES scaled_densities
#include "search_sums.h"

#define NAME(x) log_##x
#define SCALED 0
#define ZERO (-INFINITY)
#define ONE 0.0
#define ADD(a, b) log_add(a, b)
#define MUL(a, b) ((a) + (b))
#define DIV(a, b) ((a) - (b))
#define FROM_LOG(x) (x)
#define TO_LOG(x) (x)
#define TO_PROBABILITY(x) ((x) < -40 ? 0 : exp(x))
#define DENSITIES log_densities
#include "search_sums.h"

/* One frame of token passing into the emitting nodes. before[-1] must be readable. */
AURORA_INLINE void tokens_body(const Arcs *arcs, const double *restrict weights, const float *restrict scores,
                               const double *restrict before, double *restrict now) {
    const long emitting = arcs->emitting;
    const int *restrict column = arcs->column, *source = arcs->source, *target = arcs->target;
    for (long i = 0; i < emitting; i++) {
        double stay = before[i] + weights[i], advance = before[i - 1] + weights[emitting + i];
        now[i] = (stay > advance ? stay : advance) + scores[column[i]];
    }
    for (long a = 2 * emitting; a < arcs->first_null; a++) {
        double token = before[source[a]] + weights[a] + scores[column[target[a]]];
        now[target[a]] = token > now[target[a]] ? token : now[target[a]];
    }
}

#define VARIANT(name, TARGET)                                                                                      \
    TARGET static int sums_##name(const Arcs *arcs, SumTask *task) { return scaled_forward_backward(arcs, task); } \
    TARGET static void tokens_##name(const Arcs *arcs, const double *weights, const float *scores,                 \
                                     const double *before, double *now) {                                          \
        tokens_body(arcs, weights, scores, before, now);                                                           \
    }
VARIANT(portable, )
VARIANT(avx2, AURORA_AVX2)

static int (*scaled_sums)(const Arcs *, SumTask *) = sums_portable;
static void (*pass_tokens)(const Arcs *, const double *, const float *, const double *, double *) = tokens_portable;

static void search_choose(void) {
    if (simd_level() >= SIMD_AVX2) scaled_sums = sums_avx2, pass_tokens = tokens_avx2;
}

static int forward_backward(const Arcs *arcs, SumTask *task, int exact) {
    if (exact) return log_forward_backward(arcs, task);
#if AURORA_X86
    unsigned int control = _mm_getcsr();
    _mm_setcsr(control | 0x8040); /* flush subnormal numbers, which are a hundred times slower */
#endif
    int status = scaled_sums(arcs, task);
#if AURORA_X86
    _mm_setcsr(control);
#endif
    return status == 0 ? 0 : log_forward_backward(arcs, task);
}
