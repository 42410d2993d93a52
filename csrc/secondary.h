/* HMM2's secondary HMMs, for a tile of frames at a time: every inner loop runs over the tile's frames.
 *
 * A probability is held as sum x 2^top, so adding two costs one exp2 and no logarithm. A path leaves each looped
 * state once, so stay^(n - 1) move = stay^n x move / stay: the Gaussians carry `stay`, and `exits` the rest. */
#include "simd_math.h"

enum { SECONDARY_LANES = 16, SECONDARY_DIM = 4, SECONDARY_ROW = 2 * SECONDARY_DIM + 1 };
#define EACH_FRAME _Pragma("omp simd") for (int f = 0; f < SECONDARY_LANES; f++)

typedef float PerFrame[SECONDARY_LANES];

typedef struct {
    const float *rows;  /* per Gaussian: a[4], b[4], c, for the log2 density c - sum of (a x + b)^2 */
    const int *offsets; /* per secondary state: its first Gaussian */
    const float *exits; /* per temporal state: the sum of log2(move / stay) */
    long levels, positions, widest; /* `widest` is the largest mixture */
    PerFrame *values;   /* (3, positions): the tile */
    PerFrame *top, *sum; /* (levels,): the forward probabilities */
    PerFrame *shares;   /* (positions, levels, widest): each Gaussian's part of its state's density */
    PerFrame *moved;    /* (positions, levels): the part of a forward probability that came from the state below */
    PerFrame *occupancy; /* (positions, levels) */
} Secondary;

/* 2^x for x <= 0, to 3e-6, and no smaller than 2^-60 so that products stay normal numbers. */
AURORA_INLINE float power_of_two(float x) {
    const float round_up = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    x = x > -60 ? x : -60;
    float shifted = x + round_up, r = x - (shifted - round_up);
    float p = 1 + r * (0.69312197f + r * (0.24024981f + r * (0.05591704f + r * 0.00956051f)));
    uint32_t bits, power;
    memcpy(&bits, &p, 4);
    memcpy(&power, &shifted, 4);
    bits += power << 23;
    memcpy(&p, &bits, 4);
    return p;
}

/* The states that a path can be in at position k: the last state takes the last position, and no other. */
AURORA_INLINE long lowest_level(const Secondary *s, long k) {
    return k + s->levels > s->positions ? k + s->levels - s->positions : 0;
}
AURORA_INLINE long highest_level(const Secondary *s, long k) {
    return k == s->positions - 1 ? s->levels - 1 : k < s->levels - 2 ? k : s->levels - 2;
}

/* Multiplies sum x 2^top by a secondary state's density at position k. */
AURORA_INLINE void times_density(const Secondary *s, long mixture, long k, float *restrict top, float *restrict sum,
                                 PerFrame *restrict shares, const int keep) {
    const float *x = s->values[k], *y = s->values[s->positions + k], *z = s->values[2 * s->positions + k];
    const long size = s->offsets[mixture + 1] - s->offsets[mixture];
    PerFrame largest, total;
    EACH_FRAME largest[f] = -3e38f, total[f] = 0;
    for (long g = 0; g < size; g++) {
        const float *row = s->rows + (s->offsets[mixture] + g) * SECONDARY_ROW;
        const float index = row[3] * (k + 1) + row[7], constant = row[8] - index * index;
        EACH_FRAME {
            float u = row[0] * x[f] + row[4], v = row[1] * y[f] + row[5], w = row[2] * z[f] + row[6];
            float density = constant - u * u - v * v - w * w;
            shares[g][f] = density;
            largest[f] = largest[f] > density ? largest[f] : density;
        }
    }
    for (long g = 0; g < size; g++) {
        EACH_FRAME {
            float part = power_of_two(shares[g][f] - largest[f]);
            total[f] += part;
            if (keep) shares[g][f] = part;
        }
    }
    for (long g = 0; keep && g < size; g++) EACH_FRAME shares[g][f] /= total[f];
    EACH_FRAME { /* the product's exponent moves into `top`, which leaves `sum` from 1 to 2 */
        float product = sum[f] * total[f];
        int32_t bits;
        memcpy(&bits, &product, 4);
        top[f] += largest[f] + ((bits >> 23) - 127);
        bits = (bits & 0x007fffff) | 0x3f800000;
        memcpy(&product, &bits, 4);
        sum[f] = product;
    }
}

/* The forward pass in one temporal state. With `keep` it fills `shares` and `moved`; with `best` it is Viterbi's. */
AURORA_INLINE void secondary_forward(const Secondary *s, long state, const int keep, const int best) {
    for (long k = 0; k < s->positions; k++) {
        /* Downwards, so that the state below still holds the previous position. */
        for (long j = highest_level(s, k); j >= lowest_level(s, k); j--) {
            float *restrict top = s->top[j], *restrict sum = s->sum[j], *restrict moved = s->moved[k * s->levels + j];
            if (k == 0) {
                EACH_FRAME top[f] = 0, sum[f] = 1;
            } else if (j == 0) {
                if (keep) EACH_FRAME moved[f] = 0;
            } else if (j > highest_level(s, k - 1)) {
                EACH_FRAME top[f] = s->top[j - 1][f], sum[f] = s->sum[j - 1][f], moved[f] = 1;
            } else {
                const float *top_below = s->top[j - 1], *sum_below = s->sum[j - 1];
                EACH_FRAME {
                    float lead = top[f] - top_below[f], smaller = power_of_two(-fabsf(lead));
                    float staying = sum[f] * (lead < 0 ? smaller : 1), moving = sum_below[f] * (lead < 0 ? 1 : smaller);
                    top[f] = top[f] > top_below[f] ? top[f] : top_below[f];
                    sum[f] = best ? (staying > moving ? staying : moving) : staying + moving;
                    if (keep) moved[f] = best ? (staying > moving ? 0.0f : 1.0f) : moving / sum[f];
                }
            }
            PerFrame *shares = s->shares + (keep ? (k * s->levels + j) * s->widest : 0);
            times_density(s, state * s->levels + j, k, top, sum, shares, keep);
        }
    }
}

/* out[state] = the log likelihood of each frame. */
AURORA_INLINE void secondary_score_body(const Secondary *s, const int *states, long count, PerFrame *out) {
    const float *top = s->top[s->levels - 1], *sum = s->sum[s->levels - 1];
    for (long i = 0; i < count; i++) {
        secondary_forward(s, states[i], 0, 0);
        const float exits = s->exits[states[i]];
        EACH_FRAME out[i][f] = (top[f] + exits) * 0.69314718f + log_above_one(sum[f]);
    }
}
AURORA_VARIANTS(secondary_score, (const Secondary *s, const int *states, long count, PerFrame *out), (s, states, count, out))

/* Fills `occupancy` with each frame's weight, flowing back along the two ways into each state. */
AURORA_INLINE void secondary_occupy_body(const Secondary *s, long state, const float *weights, int best) {
    if (best) secondary_forward(s, state, 1, 1);
    else secondary_forward(s, state, 1, 0);
    memset(s->occupancy, 0, s->positions * s->levels * sizeof(PerFrame));
    EACH_FRAME s->occupancy[s->positions * s->levels - 1][f] = weights[f];
    for (long k = s->positions - 1; k > 0; k--) {
        for (long j = highest_level(s, k); j >= lowest_level(s, k); j--) {
            const long cell = k * s->levels + j;
            const float *here = s->occupancy[cell], *moved = s->moved[cell];
            float *same = s->occupancy[cell - s->levels], *below = s->occupancy[cell - s->levels - (j > 0)];
            EACH_FRAME {
                float weight = here[f] > 1e-12f ? here[f] : 0;
                same[f] += weight * (1 - moved[f]);
            }
            EACH_FRAME below[f] += (here[f] > 1e-12f ? here[f] : 0) * moved[f];
        }
    }
}
AURORA_VARIANTS(secondary_occupy, (const Secondary *s, long state, const float *weights, int best), (s, state, weights, best))

/* After secondary_occupy: adds to each Gaussian's count, and its (4,) sums and squares. */
AURORA_INLINE void secondary_add_body(const Secondary *s, long state, double *counts, double *sums, double *squares) {
    for (long j = 0; j < s->levels; j++) {
        const long first = s->offsets[state * s->levels + j], size = s->offsets[state * s->levels + j + 1] - first;
        const long first_position = j == s->levels - 1 ? s->positions - 1 : j;
        for (long g = 0; g < size; g++) {
            /* About the Gaussian's mean, so that float32 keeps the variance's digits. */
            const float *row = s->rows + (first + g) * SECONDARY_ROW;
            float centre[SECONDARY_DIM];
            for (int d = 0; d < SECONDARY_DIM; d++) centre[d] = -row[SECONDARY_DIM + d] / row[d];
            PerFrame count = {0}, linear[SECONDARY_DIM] = {{0}}, square[SECONDARY_DIM] = {{0}};
            for (long k = first_position; k <= s->positions - s->levels + j; k++) {
                const float *share = s->shares[(k * s->levels + j) * s->widest + g], *here = s->occupancy[k * s->levels + j];
                PerFrame weight;
                EACH_FRAME weight[f] = here[f] > 1e-12f ? share[f] * here[f] : 0, count[f] += weight[f];
                _Pragma("GCC unroll 4") for (int d = 0; d < SECONDARY_DIM; d++) {
                    EACH_FRAME {
                        float x = (d < 3 ? s->values[d * s->positions + k][f] : k + 1) - centre[d];
                        linear[d][f] += weight[f] * x, square[d][f] += weight[f] * x * x;
                    }
                }
            }
            float weight = 0;
            _Pragma("omp simd reduction(+ : weight)") for (int f = 0; f < SECONDARY_LANES; f++) weight += count[f];
            counts[first + g] += weight;
            for (int d = 0; d < SECONDARY_DIM; d++) {
                float one = 0, two = 0;
                _Pragma("omp simd reduction(+ : one, two)") for (int f = 0; f < SECONDARY_LANES; f++)
                    one += linear[d][f], two += square[d][f];
                const double mean = centre[d];
                sums[(first + g) * SECONDARY_DIM + d] += one + mean * weight;
                squares[(first + g) * SECONDARY_DIM + d] += two + mean * (2 * one + mean * weight);
            }
        }
    }
}
AURORA_VARIANTS(secondary_add, (const Secondary *s, long state, double *counts, double *sums, double *squares),
                (s, state, counts, sums, squares))
