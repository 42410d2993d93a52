/* The vector Taylor series of the mismatch function, with a Gaussian in each vector lane. */
#include "simd_math.h"

enum { LANES = 8 };
typedef float vec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

typedef struct {
    long statics, bands, blocks, count;
    const float *to_cepstra, *pairs; /* C (statics, bands), and C_ik C^-1_kj (statics, statics, bands) */
    const float *clean;              /* a row per Gaussian: log bands (blocks, bands), variances (blocks, statics), static means */
    const int *chosen;               /* (count,) */
    float exponent, phase;
    const float *noise_bands, *channel, *noise_variances; /* C^-1 (n - h); h; (blocks, statics) */
    float *work;
    double *means, *variances;             /* outputs (count, blocks * statics); either may be NULL */
    const double *counts, *sums, *squares; /* the chosen Gaussians' moments, or NULL */
    int per_gaussian;                      /* equations of the clean Gaussians, and not of the environment */
    double *normal, *gradient, *seen, *expected;
} Series;

static long series_work_size(long statics, long bands, long blocks) {
    return LANES * ((blocks + 2) * bands + 9 * blocks * statics + 3 * statics * statics + 4 * statics);
}

/* sum of a[k] b[k], in two chains to hide the latency. */
#define DOT(result, a, b, length)                                          \
    do {                                                                   \
        vec even = {0}, odd = {0};                                         \
        long k = 0;                                                        \
        for (; k + 1 < (length); k += 2) even += (a)[k] * (b)[k], odd += (a)[k + 1] * (b)[k + 1]; \
        if (k < (length)) even += (a)[k] * (b)[k];                         \
        result = even + odd;                                               \
    } while (0)

AURORA_INLINE double total(const vec *values) {
    double sum = 0;
    EACH_LANE sum += (*values)[lane];
    return sum;
}

AURORA_INLINE void expand_body(const Series *s) {
    const long D = s->statics, K = s->bands, B = s->blocks, dim = B * D, width = B * K + dim + D;
    vec *bands = (vec *)s->work, *clean_variance = bands + B * K, *clean_mean = clean_variance + dim;
    vec *gain = clean_mean + D, *scratch = gain + K, *mean = scratch + K, *variance = mean + dim, *J = variance + dim;
    vec *weight = J + D * D, *first = weight + dim, *second = first + dim, *scaled = second + dim;
    /* Sums for the environment: J'WJ, WJ, W, J'r, r, and both sides of the noise variances' fixed point. */
    vec *JWJ = scaled + dim, *WJ = JWJ + D * D, *W = WJ + D * D, *Jr = W + D, *r = Jr + D, *seen = r + D, *expected = seen + dim;
    memset(JWJ, 0, (expected + dim - JWJ) * sizeof(vec));

    for (long start = 0; start < s->count; start += LANES) {
        const long live = s->count - start < LANES ? s->count - start : LANES;
        EACH_LANE {
            const float *row = s->clean + s->chosen[start + (lane < live ? lane : 0)] * width;
            for (long i = 0; i < width; i++) ((float *)bands)[i * LANES + lane] = row[i];
        }
        for (long k = 0; k < K; k++) gain[k] = (s->noise_bands[k] - bands[k]) * (s->exponent / 2);
        float *restrict gains = (float *)gain, *restrict shifts = (float *)scratch;
        for (long i = 0, end = K * LANES; i < end; i++) {
            float half = gains[i], e = exp_minus_abs(fabsf(half) < 15 ? half : 15), sum = 1 + e * (e + 2 * s->phase);
            shifts[i] = ((half > 0 ? 2 * half : 0) + log_above_one(sum)) / s->exponent;
            gains[i] = ((half > 0 ? e * e : 1) + s->phase * e) / sum;
        }
        for (long b = 0; b < B; b++) {
            for (long k = 0; k < K && b; k++) scratch[k] = gain[k] * bands[b * K + k];
            for (long i = 0; i < D; i++) DOT(mean[b * D + i], s->to_cepstra + i * K, scratch, K);
        }
        for (long i = 0; i < D; i++) mean[i] += clean_mean[i] + s->channel[i];
        for (long lane = 0; lane < live && s->means; lane++)
            for (long i = 0; i < dim; i++) s->means[(start + lane) * dim + i] = mean[i][lane];
        if (!s->variances && !s->counts) continue;

        /* diag(J clean J' + (I - J) noise (I - J)') */
        for (long i = 0; i < D * D; i++) DOT(J[i], s->pairs + i * K, gain, K);
        for (long i = 0; i < dim; i++) scaled[i] = clean_variance[i] + s->noise_variances[i];
        for (long i = 0; i < D; i++) {
            for (long j = 0; j < D; j++) scratch[j] = J[i * D + j] * J[i * D + j];
            scratch[i] = (vec){0};
            vec own = J[i * D + i];
            for (long b = 0, at = i; b < B; b++, at += D) {
                DOT(variance[at], scratch, scaled + b * D, D);
                variance[at] += own * own * clean_variance[at] + (1 - own) * (1 - own) * s->noise_variances[at];
            }
        }
        for (long lane = 0; lane < live && s->variances; lane++)
            for (long i = 0; i < dim; i++) s->variances[(start + lane) * dim + i] = variance[i][lane];
        if (!s->counts) continue;

        /* W = frames / var, r = sum (y - mean) / var, and sum (y - mean)^2 / var^2 */
        memset(weight, 0, 3 * dim * sizeof(vec));
        for (long lane = 0; lane < live; lane++) {
            for (long i = 0, at = (start + lane) * dim; i < dim; i++, at++) {
                double centre = mean[i][lane], residual = s->sums[at] - s->counts[start + lane] * centre;
                weight[i][lane] = s->counts[start + lane], first[i][lane] = residual;
                second[i][lane] = s->squares[at] - centre * (s->sums[at] + residual);
            }
        }
        for (long i = 0; i < dim; i++) {
            vec precision = 1 / variance[i];
            weight[i] *= precision, first[i] *= precision, second[i] *= precision * precision;
        }
        for (long i = 0; i < D; i++) {
            for (long j = 0; j < i; j++) {
                vec swapped = J[i * D + j];
                J[i * D + j] = J[j * D + i], J[j * D + i] = swapped;
            }
        }
        for (long j = 0; j < D; j++) {
            const vec *column = J + j * D;
            vec sum, other, third;
            for (long b = 0; b < (s->per_gaussian ? B : 1); b++) {
                for (long i = 0; i < D; i++) scaled[i] = column[i] * weight[b * D + i];
                for (long m = 0; m <= j; m++) {
                    DOT(sum, scaled, J + m * D, D);
                    JWJ[j * D + m] += sum;
                    for (long lane = 0; lane < live && s->per_gaussian; lane++)
                        s->normal[((s->chosen[start + lane] * B + b) * D + j) * D + m] += sum[lane];
                }
            }
            for (long i = 0; i < D; i++) WJ[i * D + j] += scaled[i], scratch[i] = column[i] * column[i];
            if (!s->per_gaussian) scratch[j] = (1 - column[j]) * (1 - column[j]);
            for (long b = 0, at = j; b < B; b++, at += D) {
                DOT(sum, column, first + b * D, D);
                DOT(other, scratch, second + b * D, D);
                DOT(third, scratch, weight + b * D, D);
                if (b == 0) Jr[j] += sum, W[j] += weight[j], r[j] += first[j];
                seen[at] += other, expected[at] += third;
                for (long lane = 0; lane < live && s->per_gaussian; lane++) {
                    long place = s->chosen[start + lane] * dim + at;
                    s->gradient[place] += sum[lane], s->seen[place] += other[lane], s->expected[place] += third[lane];
                }
            }
        }
    }
    if (!s->counts || s->per_gaussian) return;

    /* The design is (I - J, J), for the noise and then the channel. */
    for (long i = 0; i < D; i++) {
        for (long j = 0; j < D; j++) {
            double both = total(JWJ + (i > j ? i * D + j : j * D + i)), cross = total(WJ + i * D + j) - both;
            s->normal[i * 2 * D + j] = (i == j ? total(W + i) : 0) - total(WJ + j * D + i) - cross;
            s->normal[i * 2 * D + D + j] = s->normal[(D + j) * 2 * D + i] = cross;
            s->normal[(D + i) * 2 * D + D + j] = both;
        }
        s->gradient[i] = total(r + i) - total(Jr + i), s->gradient[D + i] = total(Jr + i);
    }
    for (long i = 0; i < dim; i++) s->seen[i] = total(seen + i), s->expected[i] = total(expected + i);
}
AURORA_VARIANTS(expand, (const Series *s), (s))
