/* Gaussian mixture scoring for one vector width. gmm.h includes this once per instruction set, with
 * LANES, ROWS, TARGET and NAME(x) defined.
 *
 * Vector lanes run over frames, so any set of states with any mixture sizes is scored without padding. */

#include "simd_lanes.h"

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

/* to[c][r] = from[r][c]. Ragged edges are covered by blocks that overlap their neighbours. */
TARGET AURORA_OUTLINE void NAME(transpose)(const float *from, long from_stride, long rows, long columns, float *to, long to_stride) {
#ifdef NATIVE
    if (rows >= LANES && columns >= 4) {
        for (long next_row = 0; next_row < rows; next_row += LANES) {
            const long r = next_row < rows - LANES ? next_row : rows - LANES;
            for (long next_column = 0; next_column < columns; next_column += 4) {
                const long c = next_column < columns - 4 ? next_column : columns - 4;
                VEC in[4]; /* quarter q of in[i] is from row 4 q + i */
                UNROLL for (int i = 0; i < 4; i++) {
#define QUARTER(q) _mm_loadu_ps(from + (r + 4 * q + i) * from_stride + c)
#if LANES == 4
                    in[i] = QUARTER(0);
#elif LANES == 8
                    in[i] = _mm256_insertf128_ps(_mm256_castps128_ps256(QUARTER(0)), QUARTER(1), 1);
#else
                    in[i] = _mm512_insertf32x4(_mm512_castps128_ps512(QUARTER(0)), QUARTER(1), 1);
                    in[i] = _mm512_insertf32x4(_mm512_insertf32x4(in[i], QUARTER(2), 2), QUARTER(3), 3);
#endif
#undef QUARTER
                }
                VEC low01 = NATIVE(unpacklo_ps)(in[0], in[1]), high01 = NATIVE(unpackhi_ps)(in[0], in[1]);
                VEC low23 = NATIVE(unpacklo_ps)(in[2], in[3]), high23 = NATIVE(unpackhi_ps)(in[2], in[3]);
                *(VEC *)(to + c * to_stride + r) = NATIVE(shuffle_ps)(low01, low23, 0x44);
                *(VEC *)(to + (c + 1) * to_stride + r) = NATIVE(shuffle_ps)(low01, low23, 0xee);
                *(VEC *)(to + (c + 2) * to_stride + r) = NATIVE(shuffle_ps)(high01, high23, 0x44);
                *(VEC *)(to + (c + 3) * to_stride + r) = NATIVE(shuffle_ps)(high01, high23, 0xee);
            }
        }
        return;
    }
#endif
#if LANES > 4
    transpose_portable(from, from_stride, rows, columns, to, to_stride);
#else
    for (long r = 0; r < rows; r++)
        for (long c = 0; c < columns; c++) to[c * to_stride + r] = from[r * from_stride + c];
#endif
}

/* out[g][v] = rows[g] . (x, x^2, 1) for ROWS Gaussians and `width` vectors of frames, held in registers. */
TARGET AURORA_INLINE void NAME(product_of_width)(const float *const *rows, const VEC *tile, long terms, VEC *out, const int width) {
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

TARGET AURORA_OUTLINE void NAME(product)(const float *const *rows, const VEC *tile, long terms, VEC *out, int width) {
    if (width == 3) NAME(product_of_width)(rows, tile, terms, out, 3);
    else if (width == 2) NAME(product_of_width)(rows, tile, terms, out, 2);
    else NAME(product_of_width)(rows, tile, terms, out, 1);
}

TARGET AURORA_INLINE void NAME(log_sum_exp)(VEC *terms, long count, VEC *out, const int width) {
    VEC top[TILE], sum[TILE];
    UNROLL for (int v = 0; v < width; v++) top[v] = terms[v], sum[v] = (VEC){0};
    if (count > 1) {
        /* The largest term is 1 and needs no exp: it is carried along, and the smaller of each pair left behind. */
        for (long g = 1; g < count; g++) {
            UNROLL for (int v = 0; v < width; v++) {
                VEC term = terms[g * TILE + v];
                terms[g * TILE + v] = NAME(smaller)(top[v], term), top[v] = NAME(larger)(top[v], term);
            }
        }
        for (long g = 1; g < count; g++) {
            UNROLL for (int v = 0; v < width; v++) sum[v] += NAME(exp)(terms[g * TILE + v] - top[v]);
        }
        UNROLL for (int v = 0; v < width; v++) top[v] += NAME(log)(1.0f + sum[v]);
    }
    UNROLL for (int v = 0; v < width; v++) out[v] = top[v];
}

/* Scores `width` vectors of frames from `tile` on, for states[chosen[i]], into row chosen[i] of the tile `out`.
 * A state is summed as soon as its Gaussians are ready, in cache. */
TARGET AURORA_OUTLINE void NAME(score_tile)(const Mixtures *m, const float *tile, int width, const int *states,
                                            const int *chosen, long count, float *waiting, float *out) {
    const int *offsets = m->offsets;
    VEC *pending = (VEC *)waiting;
    long started = 0, next = 0, end = 0; /* states begun so far, and the Gaussians next:end left of the latest few */
    long held = 0;                       /* Gaussians in `pending` */
    for (long done = 0; done < count;) {
        for (; held < m->largest + BATCH && (next < end || started < count); held += ROWS) {
            const float *rows[ROWS];
            for (; next < end && end - next < ROWS && started < count && offsets[states[chosen[started]]] == end; started++)
                end = offsets[states[chosen[started]] + 1];
            if (end - next >= ROWS) {
                UNROLL for (int g = 0; g < ROWS; g++) rows[g] = m->rows + (next + g) * m->stride;
                next += ROWS;
            } else {
                NO_UNROLL for (int g = 0; g < ROWS; g++) {
                    if (next == end && started < count) {
                        const int state = states[chosen[started++]];
                        next = offsets[state], end = offsets[state + 1];
                    }
                    rows[g] = m->rows + (next < end ? next++ : 0) * m->stride;
                }
            }
            NAME(product)(rows, (const VEC *)tile, 2 * m->dim, pending + held * TILE, width);
        }
        long used = 0;
        for (; done < count; done++) {
            const long state = states[chosen[done]], size = offsets[state + 1] - offsets[state];
            VEC *terms = pending + used * TILE, *scores = (VEC *)out + chosen[done] * TILE;
            if (used + size > held) break;
            if (width == TILE) NAME(log_sum_exp)(terms, size, scores, TILE);
            else NO_UNROLL for (int v = 0; v < width; v++) NAME(log_sum_exp)(terms + v, size, scores + v, 1);
            used += size;
        }
        held -= used;
        if (done < count) memmove(pending, pending + used * TILE, held * TILE * sizeof(VEC));
    }
}

/* (y, y^2) for `count` frames, at most a tile's. */
TARGET AURORA_OUTLINE void NAME(fill_tile)(const Mixtures *m, const float *frames, long count, float *tile) {
    const long span = TILE * LANES, dim = m->dim;
    if (count < span) memset(tile, 0, dim * span * sizeof(float));
    NAME(transpose)(frames, dim, count, dim, tile, span);
    for (long d = 0; d < dim; d++) {
        UNROLL for (int v = 0; v < TILE; v++) {
            VEC y = ((VEC *)tile)[d * TILE + v] - m->centre[d];
            ((VEC *)tile)[d * TILE + v] = y;
            ((VEC *)tile)[(dim + d) * TILE + v] = y * y;
        }
    }
}

TARGET static void NAME(score)(const Mixtures *m, const ScoreTask *task) {
    const long span = TILE * LANES, columns = task->columns;
    float *tile = task->work, *scores = tile + 2 * m->dim * span, *pending = scores + columns * span;
    int *groups = (int *)(pending + pending_size(m)); /* of columns, by the vectors that they need */
    static const int group_start[2 * TILE] = {0, 0, 0, 1, 1, 2}, group_end[2 * TILE] = {1, 2, 3, 2, 3, 3};
    static const int group_of[1 << TILE] = {0, 0, 3, 1, 5, 2, 4, 2}; /* from a bit per vector */
    if (task->wanted) memset(scores, 0, columns * span * sizeof(float));
    for (long start = 0; start < task->length; start += span) {
        const long count = task->length - start < span ? task->length - start : span, width = (count + LANES - 1) / LANES;
        long sizes[2 * TILE] = {0};
        NAME(fill_tile)(m, task->frames + start * m->dim, count, tile);
        if (task->wanted) {
            const char *wanted[TILE];
            UNROLL for (int v = 0; v < TILE; v++) wanted[v] = task->wanted + (start + (v < width ? v : 0) * LANES) / STRETCH * columns;
            for (long c = 0; c < columns; c++) {
                const int vectors = (wanted[0][c] + 2 * wanted[1][c] + 4 * wanted[2][c]) & ((1 << width) - 1), group = group_of[vectors];
                if (vectors) groups[group * columns + sizes[group]++] = c;
            }
        } else {
            for (long c = 0; c < columns; c++) groups[(width - 1) * columns + c] = c;
            sizes[width - 1] = columns;
        }
        NO_UNROLL for (int group = 0; group < 2 * TILE; group++) {
            const long skipped = group_start[group] * LANES;
            NAME(score_tile)(m, tile + skipped, group_end[group] - group_start[group], task->states, groups + group * columns,
                             sizes[group], pending, scores + skipped);
        }
        NAME(transpose)(scores, span, columns, count, task->out + start * columns, columns);
    }
}

/* A layer of sigmoids on one tile of frames, by the same product. `units` rows of terms + 1 are padded to MOST_ROWS. */
TARGET AURORA_INLINE void NAME(sigmoid_layer)(const float *weights, long units, long terms, const VEC *in, VEC *out,
                                              const int logarithm, int width) {
    for (long first = 0; first < units; first += ROWS) {
        const float *rows[ROWS];
        UNROLL for (int g = 0; g < ROWS; g++) rows[g] = weights + (first + g) * (terms + 1);
        NAME(product)(rows, in, terms, out + first * TILE, width);
    }
    for (long unit = 0; unit < units; unit++) {
        for (int v = 0; v < width; v++) {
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
        const long count = task->length - first < span ? task->length - first : span, width = (count + LANES - 1) / LANES;
        if (count < span) memset(tile, 0, task->dim * span * sizeof(float));
        NAME(transpose)(task->frames + first * task->dim, task->dim, count, task->dim, (float *)tile, span);
        NAME(sigmoid_layer)(task->lower, task->hidden, task->dim, tile, hidden, 0, width);
        NAME(sigmoid_layer)(task->upper, task->outputs, task->hidden, hidden, scores, 1, width);
        NAME(transpose)((float *)scores, span, task->outputs, count, task->out + first * task->outputs, task->outputs);
    }
}

#include "gmm_split.h"
#include "gmm_gather.h"

static void NAME(equip)(Mixtures *m) {
    m->score = NAME(score), m->split = NAME(split), m->gather = NAME(gather);
}

TARGET static void NAME(gmm_add)(const float *x, long dim, double weight, double *restrict sums, double *restrict squares) {
    for (long d = 0; d < dim; d++) {
        double weighted = weight * x[d];
        sums[d] += weighted;
        squares[d] += weighted * x[d];
    }
}

#undef LANES
#undef ROWS
#undef TARGET
#undef NAME
