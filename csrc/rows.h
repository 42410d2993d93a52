/* The statistics of a linear feature transform, and Gales's row-by-row update. */
#include "simd_math.h"

#pragma GCC push_options
#pragma GCC optimize("O2", "no-tree-vectorize", "no-math-errno") /* the vectors are written out, so this only saves compile time */

enum { SIDE = 8, MOST_ENTRIES = 64 };
typedef float Strip __attribute__((vector_size(4 * SIDE), aligned(4), may_alias));

/* out = the sum of w z z' over some points z, as its lower triangle in squares of SIDE: row i has i / SIDE + 1 strips.
 * `work` holds MOST_ENTRIES points, and `count` is no more. */
AURORA_INLINE void add_products_body(const Strip *points, long strips, const int *times, const float *roots, long count,
                                     Strip *work, Strip *out, int fresh) {
    for (long e = 0; e < count; e++)
        for (long j = 0; j < strips; j++) work[e * strips + j] = roots[e] * points[times[e] * strips + j];
    for (long i = 0; i < strips; out += SIDE * ++i) {
        for (long j = 0; j <= i; j++) {
            Strip sum[SIDE];
            _Pragma("GCC unroll 8") for (int r = 0; r < SIDE; r++) sum[r] = fresh ? (Strip){0} : out[r * (i + 1) + j];
            for (const Strip *z = work; z < work + count * strips; z += strips) {
                _Pragma("GCC unroll 8") for (int r = 0; r < SIDE; r++) sum[r] += ((const float *)(z + i))[r] * z[j];
            }
            _Pragma("GCC unroll 8") for (int r = 0; r < SIDE; r++) out[r * (i + 1) + j] = sum[r];
        }
    }
}
AURORA_VARIANTS(add_products,
                (const Strip *points, long strips, const int *times, const float *roots, long count, Strip *work, Strip *out, int fresh),
                (points, strips, times, roots, count, work, out, fresh))

/* Rows of doubles are padded with zeros to whole quads, so that no loop has a remainder. */
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

AURORA_INLINE double dot(const double *a, const double *b, long count) {
    Quad even = {0}, odd = {0};
    long i = 0;
    for (; i + 4 < count; i += 8)
        even += *(const Quad *)(a + i) * *(const Quad *)(b + i), odd += *(const Quad *)(a + i + 4) * *(const Quad *)(b + i + 4);
    if (i < count) even += *(const Quad *)(a + i) * *(const Quad *)(b + i);
    even += odd;
    return (even[0] + even[2]) + (even[1] + even[3]);
}

AURORA_INLINE void add_scaled(double *to, double scale, const double *from, long count) {
    for (long i = 0; i < count; i += 4) *(Quad *)(to + i) += scale * *(const Quad *)(from + i);
}

typedef struct {
    long rows, columns, stride, grams, sweeps;
    const double *gram, *linear; /* (grams, columns, columns) and (rows, columns) */
    const int *gram_of;
    double count, least_pivot;
    double *transform, *cofactors; /* (rows, stride) */
    double *work;                  /* zeros, (grams * columns + rows + 2, stride) */
    int failed;
} Sweep;

/* The lower triangular R with R G R' = I, by making each unit vector G-orthogonal to those before it.
 * Returns 0 if less than `least_pivot` of a dimension's own variance is left. */
AURORA_INLINE int whiten(const double *gram, long size, long stride, double least_pivot, double *R, double *row, double *shares) {
    for (long i = 0; i < size; i++) {
        double *own = R + i * stride, pivot = gram[i * size + i];
        memcpy(row, gram + i * size, size * sizeof(double));
        for (long j = 0; j < i; j++) shares[j] = dot(R + j * stride, row, j + 1), pivot -= shares[j] * shares[j];
        if (!(pivot > least_pivot * gram[i * size + i])) return 0;
        const double scale = 1 / sqrt(pivot);
        for (long k = 0; k < i; k += 4) {
            Quad even = {0}, odd = {0};
            long j = k;
            for (; j + 1 < i; j += 2)
                even += shares[j] * *(Quad *)(R + j * stride + k), odd += shares[j + 1] * *(Quad *)(R + (j + 1) * stride + k);
            if (j < i) even += shares[j] * *(Quad *)(R + j * stride + k);
            *(Quad *)(own + k) = -scale * (even + odd);
        }
        own[i] = scale;
    }
    return 1;
}

/* out = G^-1 x = R' R x. */
AURORA_INLINE void solve(const double *R, long size, long stride, const double *x, double *out) {
    memset(out, 0, stride * sizeof(double));
    for (long j = 0; j < size; j++) add_scaled(out, dot(R + j * stride, x, j + 1), R + j * stride, j + 1);
}

AURORA_INLINE void sweep_rows_body(Sweep *s) {
    const long n = s->rows, m = s->columns, stride = s->stride;
    double *pulled = s->work + s->grams * m * stride, *own = pulled + n * stride, *direction = own + stride;
    for (long g = 0; g < s->grams && !s->failed; g++)
        s->failed = !whiten(s->gram + g * m * m, m, stride, s->least_pivot, s->work + g * m * stride, own, direction);
    for (long pass = -1; pass < s->sweeps && !s->failed; pass++) {
        for (long i = 0; i < n; i++) {
            double *row = s->transform + i * stride, *pull = pulled + i * stride;
            memcpy(own, pass < 0 ? s->linear + i * m : s->cofactors + i * stride, m * sizeof(double));
            solve(s->work + s->gram_of[i] * m * stride, m, stride, own, pass < 0 ? pull : direction);
            if (pass < 0) continue; /* this pass only finds each G^-1 k */
            const double curvature = dot(direction, own, n), slope = dot(pull, own, n);
            /* The root with the slope's sign has the larger objective. */
            const double root = sqrt(slope * slope + 4 * curvature * s->count);
            memcpy(row, pull, stride * sizeof(double));
            add_scaled(row, 2 * s->count / (slope >= 0 ? slope + root : slope - root), direction, m);
            const double scale = 1 / dot(row, own, n);
            for (long j = 0; j < n; j++) { /* Sherman-Morrison keeps the inverse current */
                double *other = s->cofactors + j * stride;
                add_scaled(other, ((j == i) - dot(row, other, n)) * scale, own, n);
            }
        }
    }
}
AURORA_VARIANTS(sweep_rows, (Sweep *s), (s))

#pragma GCC pop_options
