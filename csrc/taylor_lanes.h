/* The Taylor series for one vector width. taylor.h includes this once per instruction set, with LANES, TARGET and
 * NAME(x) defined. D is the number of statics, K of bands and B of blocks.
 *
 * The loops over vectors need no vectoriser, and compile three times faster without it. */
#pragma GCC push_options
#pragma GCC optimize("O2", "no-tree-vectorize", "no-math-errno", "no-trapping-math")

typedef float NAME(lanes) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int NAME(mask) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define VEC NAME(lanes)
#define MASK NAME(mask)
#define ZERO ((VEC){0})
#define WHERE(condition, yes, no) ((VEC)(((condition) & (MASK)(yes)) | (~(condition) & (MASK)(no))))
#define FUNCTION TARGET __attribute__((noinline)) static

/* exp(x) for |x| < 80, and log(x) for x > 0: as in simd_math.h. */
TARGET AURORA_INLINE VEC NAME(lanes_exp)(VEC x) {
    VEC shifted = x * 1.44269504f + 12582912.0f, r = x - (shifted - 12582912.0f) * 0.69314718f;
    VEC p = 1 + r * (1 + r * (0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720))))));
    return (VEC)((MASK)p + ((MASK)shifted << 23));
}

TARGET AURORA_INLINE VEC NAME(lanes_log)(VEC x) {
    MASK n = ((MASK)x - 0x3f3504f3) >> 23;
    VEC m = (VEC)((MASK)x - (n << 23)), z = (m - 1) / (m + 1), zz = z * z;
    return __builtin_convertvector(n, VEC) * 0.69314718f + z * (2 + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7))));
}

TARGET AURORA_INLINE float NAME(total)(VEC x) {
    union { VEC whole; lanes_portable quarters[LANES / 4]; } parts = {x};
    lanes_portable four = parts.quarters[0];
    UNROLLED for (int q = 1; q < LANES / 4; q++) four += parts.quarters[q];
    return (four[0] + four[2]) + (four[1] + four[3]);
}

TARGET AURORA_INLINE float NAME(largest)(VEC x) {
    float top = x[0];
    for (int lane = 1; lane < LANES; lane++) top = x[lane] > top ? x[lane] : top;
    return top;
}

/* The sum of a[k] b[k], in two chains to hide the latency. */
TARGET AURORA_INLINE VEC NAME(dot)(const VEC *a, const VEC *b, long length) {
    VEC even = ZERO, odd = ZERO;
    long k = 0;
    for (; k + 1 < length; k += 2) even += a[k] * b[k], odd += a[k + 1] * b[k + 1];
    return k < length ? even + a[k] * b[k] + odd : even + odd;
}

/* out = matrix in, with one matrix for all lanes. */
FUNCTION void NAME(multiply)(const float *matrix, long rows, long columns, const VEC *in, VEC *out) {
    for (long first = 0; first < rows; first += ROW_GROUP) {
        VEC sum[ROW_GROUP];
        const float *row[ROW_GROUP];
        UNROLLED for (int r = 0; r < ROW_GROUP; r++)
            sum[r] = ZERO, row[r] = matrix + (first + r < rows ? first + r : first) * columns;
        for (long k = 0; k < columns; k++) {
            UNROLLED for (int r = 0; r < ROW_GROUP; r++) sum[r] += row[r][k] * in[k];
        }
        UNROLLED for (int r = 0; r < ROW_GROUP; r++)
            if (first + r < rows) out[first + r] = sum[r];
    }
}

/* One tile's noisy means, and perhaps its variances and Jacobians. */
FUNCTION void NAME(expand)(const Series *s, const float *surroundings, const VEC *clean, int with_variances, VEC *mean) {
    const long D = s->statics, K = s->bands, B = s->blocks, dim = B * D;
    const float *channel = surroundings + K, *noise_variance = channel + D, phase = s->phase, exponent = s->exponent;
    const VEC *clean_variance = clean + B * K, *clean_mean = clean_variance + dim;
    VEC *variance = mean + dim, *J = variance + dim, *both = J + D * D, *gain = both + dim, *scratch = gain + K;
    for (long k = 0; k < K; k++) {
        VEC half = (surroundings[k] - clean[k]) * (exponent / 2);
        MASK masked = half > 0;
        VEC below = WHERE(masked, -half, half), e = NAME(lanes_exp)(WHERE(below > -15, below, ZERO - 15));
        VEC sum = 1 + e * (e + 2 * phase);
        scratch[k] = (WHERE(masked, 2 * half, ZERO) + NAME(lanes_log)(sum)) * (1 / exponent);
        if (with_variances || B > 1) gain[k] = (WHERE(masked, e * e, ZERO + 1) + phase * e) / sum;
    }
    for (long b = 0; b < B; b++) {
        for (long k = 0; k < K && b; k++) scratch[k] = gain[k] * clean[b * K + k];
        NAME(multiply)(s->to_cepstra, D, K, scratch, mean + b * D);
    }
    for (long i = 0; i < D; i++) mean[i] += clean_mean[i] + channel[i];
    if (!with_variances) return;

    /* diag(J clean J' + (I - J) noise (I - J)') */
    NAME(multiply)(s->pairs, D * D, K, gain, J);
    for (long i = 0; i < dim; i++) both[i] = clean_variance[i] + noise_variance[i];
    for (long i = 0; i < D; i++) {
        for (long j = 0; j < D; j++) scratch[j] = J[i * D + j] * J[i * D + j];
        scratch[i] = ZERO;
        VEC own = J[i * D + i];
        for (long b = 0, at = i; b < B; b++, at += D)
            variance[at] = NAME(dot)(scratch, both + b * D, D) + own * own * clean_variance[at] +
                           (1 - own) * (1 - own) * noise_variance[at];
    }
}

/* Adds one expanded tile to the environment's sums. `weighted` holds, per dimension, W = frames / var,
 * r = sum (y - mean) / var and sum (y - mean)^2 / var^2. With `own`, the clean Gaussians' equations go there
 * instead: normal (B, D, D), then gradient, seen and expected (B, D). */
FUNCTION void NAME(add_tile)(const Series *s, VEC *expansion, const VEC *weighted, VEC *JWJ, VEC *own) {
    const long D = s->statics, B = s->blocks, dim = B * D;
    const VEC *weight = weighted, *first = weight + dim, *second = first + dim;
    VEC *J = expansion + 2 * dim, *scaled = J + D * D, *squared = scaled + dim;
    VEC *WJ = JWJ + D * D, *W = WJ + D * D, *Jr = W + D, *r = Jr + D, *seen = r + D, *expected = seen + dim;
    for (long i = 0; i < D; i++) {
        for (long j = 0; j < i; j++) {
            VEC swapped = J[i * D + j];
            J[i * D + j] = J[j * D + i], J[j * D + i] = swapped;
        }
    }
    for (long j = 0; j < D; j++) {
        const VEC *column = J + j * D;
        for (long i = 0; i < D; i++) squared[i] = column[i] * column[i];
        if (!own) squared[j] = (1 - column[j]) * (1 - column[j]);
        for (long b = 0, at = j; b < B; b++, at += D) {
            VEC spread = NAME(dot)(squared, second + b * D, D), due = NAME(dot)(squared, weight + b * D, D);
            if (own) own[dim * (D + 1) + at] = spread, own[dim * (D + 2) + at] = due;
            else seen[at] += spread, expected[at] += due;
            if (b && !own) continue; /* the noise and channel are estimated from the statics alone */
            VEC pull = NAME(dot)(column, first + b * D, D);
            for (long i = 0; i < D; i++) scaled[i] = column[i] * weight[b * D + i];
            for (long m = 0; m <= j; m++) {
                VEC curvature = NAME(dot)(scaled, J + m * D, D);
                if (own) own[at * D + m] = curvature;
                else JWJ[j * D + m] += curvature;
            }
            if (own) {
                own[dim * D + at] = pull;
                continue;
            }
            for (long i = 0; i < D; i++) WJ[i * D + j] += scaled[i];
            Jr[j] += pull, W[j] += weight[j], r[j] += first[j];
        }
    }
}

/* From the sums over tiles. The design is (I - J, J), for the noise and then the channel. */
FUNCTION void NAME(finish_equations)(const Series *s, const VEC *sums, double *JWJ, const Equations *out) {
    const long D = s->statics, dim = s->blocks * D;
    const double *WJ = JWJ + D * D, *W = WJ + D * D, *Jr = W + D, *r = Jr + D, *seen = r + D, *expected = seen + dim;
    for (long i = 0, end = sums_size(s); i < end; i++) JWJ[i] = NAME(total)(sums[i]);
    for (long i = 0; i < D; i++) {
        for (long j = 0; j < D; j++) {
            double both = JWJ[i > j ? i * D + j : j * D + i], cross = WJ[i * D + j] - both;
            out->normal[i * 2 * D + j] = (i == j ? W[i] : 0) - WJ[j * D + i] - cross;
            out->normal[i * 2 * D + D + j] = out->normal[(D + j) * 2 * D + i] = cross;
            out->normal[(D + i) * 2 * D + D + j] = both;
        }
        out->gradient[i] = r[i] - Jr[i], out->gradient[D + i] = Jr[i];
    }
    for (long i = 0; i < dim; i++) out->seen[i] = seen[i], out->expected[i] = expected[i];
}

FUNCTION VEC *NAME(allocate)(long vectors) { return aligned_alloc(64, (vectors * sizeof(VEC) + 63) / 64 * 64); }

FUNCTION int NAME(noisy)(const Series *s, const double *environment, const float *tiles, long count, double *means,
                         double *variances) {
    const long dim = s->blocks * s->statics;
    VEC *expansion = NAME(allocate)(expansion_size(s) + surroundings_size(s));
    if (!expansion) return -1;
    float *surroundings = (float *)(expansion + expansion_size(s));
    set_surroundings(s, environment, surroundings);
    for (long start = 0; start < count; start += LANES) {
        NAME(expand)(s, surroundings, (const VEC *)(tiles + start * clean_width(s)), variances != NULL, expansion);
        for (long lane = 0; lane < LANES && start + lane < count; lane++) {
            const float *from = (const float *)expansion + lane;
            const long at = (start + lane) * dim;
            for (long i = 0; i < dim; i++) means[at + i] = from[i * LANES];
            for (long i = 0; i < dim && variances; i++) variances[at + i] = from[(dim + i) * LANES];
        }
    }
    free(expansion);
    return 0;
}

/* The noisy Gaussians as gmm.pyx scores them: rows ((mean - centre) / var, -1 / 2 var, constant, zeros), for whole
 * tiles. The centre is the noisy mean of the Gaussian in the tile after the last. */
FUNCTION int NAME(packed)(const Series *s, const double *environment, const float *tiles, const float *log_weights, long count,
                          long stride, float *centre, float *rows) {
    const long dim = s->blocks * s->statics, width = clean_width(s), end = (count + LANES - 1) / LANES * LANES;
    VEC *mean = NAME(allocate)(expansion_size(s) + stride + surroundings_size(s));
    if (!mean) return -1;
    VEC *variance = mean + dim, *columns = mean + expansion_size(s);
    float *surroundings = (float *)(columns + stride);
    set_surroundings(s, environment, surroundings);
    memset(columns, 0, stride * sizeof(VEC));
    NAME(expand)(s, surroundings, (const VEC *)(tiles + end * width), 0, mean);
    for (long i = 0; i < dim; i++) centre[i] = mean[i][0];
    for (long start = 0; start < end; start += LANES) {
        NAME(expand)(s, surroundings, (const VEC *)(tiles + start * width), 1, mean);
        VEC squares = ZERO, logs = ZERO + (float)(dim * 1.8378770664093453), product = ZERO + 1; /* log(2 pi) */
        for (long i = 0; i < dim; i++) {
            VEC precision = 1 / variance[i], centred = mean[i] - centre[i];
            columns[i] = centred * precision, columns[dim + i] = -0.5f * precision;
            squares += centred * columns[i], product *= variance[i];
            if (i % 3 == 2 || i == dim - 1) logs += NAME(lanes_log)(product), product = ZERO + 1;
        }
        columns[2 * dim] = *(const VEC *)(log_weights + start) - 0.5f * (squares + logs);
        for (long q = 0; q < LANES / 4; q++) {
            for (long i = 0; i < stride; i += 4) {
                const lanes_portable *in = (const lanes_portable *)(columns + i) + q;
                const lanes_portable a = in[0], b = in[LANES / 4], c = in[LANES / 2], d = in[3 * LANES / 4];
                const lanes_portable ab0 = {a[0], b[0], a[1], b[1]}, ab1 = {a[2], b[2], a[3], b[3]};
                const lanes_portable cd0 = {c[0], d[0], c[1], d[1]}, cd1 = {c[2], d[2], c[3], d[3]};
                lanes_portable *out = (lanes_portable *)(rows + (start + 4 * q) * stride + i);
                out[0] = (lanes_portable){ab0[0], ab0[1], cd0[0], cd0[1]};
                out[stride / 4] = (lanes_portable){ab0[2], ab0[3], cd0[2], cd0[3]};
                out[stride / 2] = (lanes_portable){ab1[0], ab1[1], cd1[0], cd1[1]};
                out[3 * stride / 4] = (lanes_portable){ab1[2], ab1[3], cd1[2], cd1[3]};
            }
        }
    }
    free(mean);
    return 0;
}

FUNCTION int NAME(equations)(const Series *s, const double *environment, const Visits *v, int per_gaussian, const Equations *out) {
    const long D = s->statics, dim = s->blocks * D, width = clean_width(s);
    VEC *clean = NAME(allocate)(width + expansion_size(s) + dim * (D + 6) + 2 * sums_size(s) + surroundings_size(s));
    if (!clean) return -1;
    VEC *mean = clean + width, *weight = mean + expansion_size(s), *first = weight + dim, *second = first + dim;
    VEC *own = second + dim, *sums = own + dim * (D + 3), *totals = sums + sums_size(s);
    float *surroundings = (float *)(totals + sums_size(s));
    set_surroundings(s, environment, surroundings);
    memset(sums, 0, sums_size(s) * sizeof(VEC));
    for (long start = 0; start < v->count; start += LANES) {
        const long live = v->count - start < LANES ? v->count - start : LANES;
        for (long lane = 0; lane < LANES; lane++) {
            const float *row = v->rows + v->chosen[start + (lane < live ? lane : 0)] * width;
            for (long i = 0; i < width; i++) ((float *)clean)[i * LANES + lane] = row[i];
        }
        NAME(expand)(s, surroundings, clean, 1, mean);
        VEC counts = ZERO;
        memset(first, 0, 2 * dim * sizeof(VEC));
        for (long lane = 0; lane < live; lane++) {
            const double count = v->counts[start + lane];
            counts[lane] = count;
            for (long i = 0, at = (start + lane) * dim; i < dim; i++, at++) {
                double centre = ((float *)mean)[i * LANES + lane], residual = v->sums[at] - count * centre;
                ((float *)first)[i * LANES + lane] = residual;
                ((float *)second)[i * LANES + lane] = v->squares[at] - centre * (v->sums[at] + residual);
            }
        }
        for (long i = 0; i < dim; i++) {
            VEC precision = 1 / mean[dim + i];
            weight[i] = counts * precision, first[i] *= precision, second[i] *= precision * precision;
        }
        NAME(add_tile)(s, mean, weight, sums, per_gaussian ? own : NULL);
        for (long lane = 0; lane < live && per_gaussian; lane++) {
            const float *from = (const float *)own + lane;
            for (long at = 0, place = v->chosen[start + lane] * dim; at < dim; at++, place++) {
                for (long m = 0, last = at % D; m <= last; m++) out->normal[place * D + m] += from[(at * D + m) * LANES];
                out->gradient[place] += from[(dim * D + at) * LANES];
                out->seen[place] += from[(dim * (D + 1) + at) * LANES];
                out->expected[place] += from[(dim * (D + 2) + at) * LANES];
            }
        }
    }
    if (!per_gaussian) NAME(finish_equations)(s, sums, (double *)totals, out);
    free(clean);
    return 0;
}

#include "taylor_codewords.h"

static const Taylor NAME(taylor) = {LANES, NAME(noisy), NAME(packed), NAME(equations), NAME(fit_channel), NAME(track)};

#pragma GCC pop_options
#undef VEC
#undef MASK
#undef ZERO
#undef WHERE
#undef FUNCTION
#undef LANES
#undef TARGET
#undef NAME
