/* Gaussian mixture scoring for one vector width. gmm.h includes this once per instruction set, with
 * LANES, ROWS, TARGET and NAME(x) defined.
 *
 * Vector lanes run over frames, so any set of states with any mixture sizes is scored without padding. */

typedef float NAME(vec) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int NAME(ivec) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define VEC NAME(vec)
#define IVEC NAME(ivec)
#define SPLAT(x) ((x) - (VEC){0})

TARGET AURORA_INLINE VEC NAME(larger)(VEC a, VEC b) {
#ifdef NATIVE_MAX
    return NATIVE_MAX(a, b);
#else
    IVEC first = a > b;
    return (VEC)((first & (IVEC)a) | (~first & (IVEC)b));
#endif
}

/* exp(x) for x <= 80, to 4e-6: 2^n times a polynomial in the remainder. */
TARGET AURORA_INLINE VEC NAME(exp)(VEC x) {
    const float round_up = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    x = NAME(larger)(x, SPLAT(-80.0f));
    VEC shifted = x * 1.44269504f + round_up;
    VEC r = x - (shifted - round_up) * 0.69314718f;
    VEC p = 1.0f + r * (1.0f + r * (0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120)))));
    return (VEC)((IVEC)p + ((IVEC)shifted << 23));
}

/* log(x) for x >= 1: x = 2^n m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)). */
TARGET AURORA_INLINE VEC NAME(log)(VEC x) {
    IVEC n = ((IVEC)x - 0x3f3504f3) >> 23;
    VEC m = (VEC)((IVEC)x - (n << 23));
    VEC z = (m - 1.0f) / (m + 1.0f), zz = z * z;
    return __builtin_convertvector(n, VEC) * 0.69314718f + z * (2.0f + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7))));
}

/* out[g][v] = rows[g] . (x, x^2, 1) for ROWS Gaussians and `width` vectors of frames, held in registers. */
TARGET AURORA_INLINE void NAME(product)(const float *const *rows, const VEC *tile, int terms, VEC *out, const int width) {
    VEC sum[ROWS][TILE];
    const float *row[ROWS];
    UNROLL for (int g = 0; g < ROWS; g++) {
        row[g] = rows[g];
        UNROLL for (int v = 0; v < width; v++) sum[g][v] = SPLAT(row[g][terms]);
    }
    for (long k = 0; k < terms; k++) {
        UNROLL for (int g = 0; g < ROWS; g++) {
            UNROLL for (int v = 0; v < width; v++) sum[g][v] += row[g][k] * tile[k * TILE + v];
        }
    }
    UNROLL for (int g = 0; g < ROWS; g++) {
        UNROLL for (int v = 0; v < width; v++) out[g * TILE + v] = sum[g][v];
    }
}

TARGET AURORA_INLINE void NAME(log_sum_exp)(const VEC *terms, int count, VEC *out, const int width) {
    VEC top[TILE], sum[TILE];
    UNROLL for (int v = 0; v < width; v++) top[v] = terms[v], sum[v] = (VEC){0};
    for (int g = 1; g < count; g++) {
        UNROLL for (int v = 0; v < width; v++) top[v] = NAME(larger)(top[v], terms[g * TILE + v]);
    }
    for (int g = 0; g < count && count > 1; g++) {
        UNROLL for (int v = 0; v < width; v++) sum[v] += NAME(exp)(terms[g * TILE + v] - top[v]);
    }
    UNROLL for (int v = 0; v < width; v++) {
        if (count > 1) top[v] += NAME(log)(sum[v]);
        out[v] = top[v];
    }
}

/* All the states for one tile of frames. A state is summed as soon as its Gaussians are ready, in cache. */
TARGET AURORA_INLINE void NAME(score_tile)(const GmmTask *task, const VEC *tile, VEC *pending, VEC *scores, const int width) {
    long done = 0, held = 0; /* Gaussians computed so far, and those of them waiting in `pending` */
    for (long state = 0; state < task->states;) {
        for (; held < task->sizes[state] + BATCH && done < task->gaussians; held += ROWS, done += ROWS)
            NAME(product)(task->rows + done, tile, 2 * task->dim, pending + held * TILE, width);
        long used = 0;
        for (; state < task->states && used + task->sizes[state] <= held; used += task->sizes[state++])
            NAME(log_sum_exp)(pending + used * TILE, task->sizes[state], scores + state * TILE, width);
        held -= used;
        memmove(pending, pending + used * TILE, held * TILE * sizeof(VEC));
    }
}

TARGET static void NAME(gmm_score)(const GmmTask *task) {
    const long span = TILE * LANES, dim = task->dim;
    float *tile = task->work, *scores = tile + 2 * dim * span, *pending = scores + task->states * span;
    for (long first = 0; first < task->length; first += span) {
        long count = task->length - first < span ? task->length - first : span;
        if (count < span) memset(tile, 0, dim * span * sizeof(float));
        transpose(task->frames + first * dim, dim, count, dim, tile, span);
        for (long d = 0; d < dim; d++) {
            UNROLL for (int v = 0; v < TILE; v++) {
                VEC x = ((VEC *)tile)[d * TILE + v] - task->centre[d];
                ((VEC *)tile)[d * TILE + v] = x;
                ((VEC *)tile)[(dim + d) * TILE + v] = x * x;
            }
        }
        if (count > 2 * LANES) NAME(score_tile)(task, (VEC *)tile, (VEC *)pending, (VEC *)scores, 3);
        else if (count > LANES) NAME(score_tile)(task, (VEC *)tile, (VEC *)pending, (VEC *)scores, 2);
        else NAME(score_tile)(task, (VEC *)tile, (VEC *)pending, (VEC *)scores, 1);
        transpose(scores, span, task->states, count, task->out + first * task->states, task->states);
    }
}

/* A layer of sigmoids on one tile of frames, by the same product. `units` rows of terms + 1 are padded to MOST_ROWS. */
TARGET AURORA_INLINE void NAME(sigmoid_layer)(const float *weights, long units, long terms, const VEC *in, VEC *out,
                                              int logarithm, const int width) {
    for (long first = 0; first < units; first += ROWS) {
        const float *rows[ROWS];
        UNROLL for (int g = 0; g < ROWS; g++) rows[g] = weights + (first + g) * (terms + 1);
        NAME(product)(rows, in, terms, out + first * TILE, width);
    }
    for (long unit = 0; unit < units; unit++) {
        UNROLL for (int v = 0; v < width; v++) {
            VEC minus = -out[unit * TILE + v];
            minus = -NAME(larger)(-minus, SPLAT(logarithm ? -1e30f : -80.0f));
            if (logarithm) out[unit * TILE + v] = -NAME(larger)(minus, SPLAT(0.0f)) - NAME(log)(1.0f + NAME(exp)(-NAME(larger)(minus, -minus)));
            else out[unit * TILE + v] = 1.0f / (1.0f + NAME(exp)(minus));
        }
    }
}

TARGET static void NAME(sigmoids_score)(const SigmoidTask *task) {
    const long span = TILE * LANES;
    VEC *tile = (VEC *)task->work, *hidden = tile + task->dim * TILE, *scores = hidden + (task->hidden + MOST_ROWS) * TILE;
    for (long first = 0; first < task->length; first += span) {
        long count = task->length - first < span ? task->length - first : span;
        if (count < span) memset(tile, 0, task->dim * span * sizeof(float));
        transpose(task->frames + first * task->dim, task->dim, count, task->dim, (float *)tile, span);
#define LAYERS(width)                                                                        \
    NAME(sigmoid_layer)(task->lower, task->hidden, task->dim, tile, hidden, 0, width),       \
    NAME(sigmoid_layer)(task->upper, task->outputs, task->hidden, hidden, scores, 1, width)
        if (count > 2 * LANES) LAYERS(3);
        else if (count > LANES) LAYERS(2);
        else LAYERS(1);
#undef LAYERS
        transpose((float *)scores, span, task->outputs, count, task->out + first * task->outputs, task->outputs);
    }
}

/* out[g] = rows[g] . terms for `count` consecutive rows; `stride` is a multiple of MOST_LANES. */
TARGET static void NAME(gmm_dots)(const float *rows, long count, long stride, const float *terms, float *out) {
    for (long g = 0; g < count; g++) {
        union { VEC whole; vec_portable quarters[LANES / 4]; } sum = {{0}};
        for (long k = 0; k < stride; k += LANES) sum.whole += *(const VEC *)(rows + g * stride + k) * *(const VEC *)(terms + k);
        vec_portable four = sum.quarters[0];
        UNROLL for (int q = 1; q < LANES / 4; q++) four += sum.quarters[q];
        out[g] = (four[0] + four[2]) + (four[1] + four[3]);
    }
}

TARGET static void NAME(gmm_add)(const float *x, long dim, double weight, double *restrict sums, double *restrict squares) {
    for (long d = 0; d < dim; d++) {
        double weighted = weight * x[d];
        sums[d] += weighted;
        squares[d] += weighted * x[d];
    }
}

#undef VEC
#undef IVEC
#undef SPLAT
#undef LANES
#undef ROWS
#undef TARGET
#undef NAME
#undef NATIVE_MAX
