/* The forward passes for one vector width. search.h includes this once per instruction set.
 *
 * The two runs of arcs are taken in whole vectors, which spill over the null nodes; those are written afterwards.
 * Scores are spread ahead of their use, since a load just after smaller stores has to wait for them. */

#include "simd_lanes.h"

TARGET AURORA_INLINE void NAME(prune)(double *now, long emitting, double beam) {
    DVEC tops = -INFINITY - (DVEC){0};
    double top = -INFINITY;
    for (long i = 0; i < emitting; i += LANES / 2) tops = NAME(larger_doubles)(*(DVEC *)(now + i), tops);
    UNROLL for (int i = 0; i < LANES / 2; i++) top = tops[i] > top ? tops[i] : top;
    for (long i = 0; i < emitting; i += LANES / 2) {
        const DVEC tokens = *(DVEC *)(now + i);
        const IVEC behind = (IVEC)(tokens < top - beam);
        *(IVEC *)(now + i) = (behind & (IVEC)(-INFINITY - (DVEC){0})) | (~behind & (IVEC)tokens);
    }
}

TARGET static void NAME(pass_tokens)(const Search *search, const Tokens *tokens) {
    const Arcs arcs = *search->arcs;
    const long size = row_size(&arcs), emitting = arcs.emitting;
    const double *weights = search->weights, *stay = tokens->stay, *advance = tokens->advance;
    for (long t = -1; t < search->length; t++) {
        if (t + 1 < search->length) spread(search, t + 1, (Range){0, arcs.piece_count}, tokens->rows + (~t & 1) * (size + MOST_LANES));
        if (t < 0) continue;
        const float *scores = tokens->rows + (t & 1) * (size + MOST_LANES);
        const double *before = tokens->best + t * size;
        double *now = tokens->best + (t + 1) * size;
        for (long i = 0; i < emitting; i += LANES / 2) {
            DVEC stayed = *(DVEC *)(before + i) + *(DVEC *)(stay + i), advanced = *(DVEC *)(before + i - 1) + *(DVEC *)(advance + i);
            *(DVEC *)(now + i) = NAME(larger_doubles)(stayed, advanced) + NAME(widen)(scores + i);
        }
        for (long a = 2 * emitting; a < arcs.first_null; a++) {
            const long node = arcs.target[a];
            const double token = before[arcs.source[a]] + weights[a] + scores[node];
            now[node] = token > now[node] ? token : now[node];
        }
        if (tokens->beam < INFINITY) NAME(prune)(now, emitting, tokens->beam);
        now[emitting] = now[size - 1] = -INFINITY;
        tokens_into_nulls(&arcs, weights, now);
    }
}

/* Fills rest[t][node], the best score from the node after t frames to the end. It uses two more rows after those. */
TARGET static void NAME(best_endings)(const Search *search, const Tokens *tokens, double *rest) {
    const Arcs arcs = *search->arcs;
    const long size = row_size(&arcs), emitting = arcs.emitting, length = search->length;
    const double *weights = search->weights, *stay = tokens->stay;
    double *onward = rest + (length + 1) * size, *leave = onward + size;
    for (long i = 0; i < size; i++) rest[length * size + i] = onward[i] = leave[i] = -INFINITY;
    memcpy(leave, tokens->advance + 1, (emitting - 1) * sizeof(double));
    rest[length * size + arcs.nodes - 1] = 0;
    for (long t = length; t >= 0; t--) {
        double *now = rest + t * size;
        if (t > 0) spread(search, t - 1, (Range){0, arcs.piece_count}, tokens->rows + (~t & 1) * (size + MOST_LANES));
        if (t < length) {
            const float *scores = tokens->rows + (t & 1) * (size + MOST_LANES);
            for (long i = 0; i < emitting; i += LANES / 2) *(DVEC *)(onward + i) = *(DVEC *)(now + size + i) + NAME(widen)(scores + i);
            onward[emitting] = -INFINITY;
            for (long i = 0; i < size; i += LANES / 2) {
                DVEC best = -INFINITY - (DVEC){0};
                if (i < emitting) best = NAME(larger_doubles)(*(DVEC *)(onward + i) + *(DVEC *)(stay + i), *(DVEC *)(onward + i + 1) + *(DVEC *)(leave + i));
                *(DVEC *)(now + i) = best;
            }
        }
        for (long a = t < length ? 2 * emitting : arcs.first_null; a < arcs.first_null; a++) {
            const double token = onward[arcs.target[a]] + weights[a];
            now[arcs.source[a]] = token > now[arcs.source[a]] ? token : now[arcs.source[a]];
        }
        for (long a = arcs.count - 1; a >= arcs.first_null; a--) {
            const double token = now[arcs.target[a]] + weights[a];
            now[arcs.source[a]] = token > now[arcs.source[a]] ? token : now[arcs.source[a]];
        }
    }
}

/* The highest score, at least 0; infinite if any is NaN or beyond WIDEST_SCORE either way. */
TARGET static float NAME(highest_score)(const float *scores, long count) {
    VEC top = {0};
    IVEC fit = ~(IVEC){0};
    float highest = 0, rest[LANES] = {0};
    memcpy(rest, scores + count / LANES * LANES, count % LANES * sizeof(float));
    for (long i = 0; i < count; i += LANES) {
        const VEC x = *(const VEC *)(i + LANES <= count ? scores + i : rest);
        top = NAME(larger)(top, x), fit &= (VEC)((IVEC)x & 0x7fffffff) < WIDEST_SCORE;
    }
    NO_UNROLL for (int i = 0; i < LANES; i++) highest = !fit[i] ? INFINITY : top[i] > highest ? top[i] : highest;
    return highest;
}

/* value * 2^power for power <= 0. */
TARGET AURORA_INLINE VEC NAME(lowered)(VEC value, IVEC power) {
    return (VEC)((IVEC)value + NAME(larger_integers)(power, (IVEC){0} - (int)LONGEST_LEAD) * (1 << 23));
}

TARGET static void NAME(wide_forward)(const Search *search, const Sums *sums) {
    const Arcs arcs = *search->arcs;
    const long size = row_size(&arcs);
    const Wides weight = sums->weight, stay = sums->stay, advance = sums->advance, density = sums->density;
    const float round_up = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    const IVEC zero = (IVEC){0} + (int)ZERO_POWER;
    IVEC lane;
    Range band = {0}, nulls = {0}, pieces;
    UNROLL for (int i = 0; i < LANES; i++) lane[i] = i;
    for (long t = 0; t < search->length; t++) {
        if (t % STRETCH == 0) {
            band = band_at(search, t);
            parts_of_band(&arcs, band, &nulls, &pieces);
            for (long k = 0; k < STRETCH && t + k < search->length; k++)
                spread(search, t + k, pieces, sums->rows + k * (size + MOST_LANES));
        }
        const float *scores = sums->rows + t % STRETCH * (size + MOST_LANES);
        float *values = sums->alpha.value + (t + 1) * size, *old_values = values - size;
        int *powers = sums->alpha.power + (t + 1) * size, *old_powers = powers - size;
        for (long i = 0; i < size; i += LANES) {
            if (i + LANES <= band.low || i >= band.high) {
                *(VEC *)(values + i) = SPLAT(1.0f), *(IVEC *)(powers + i) = zero;
                continue;
            }
            /* exp(x) = 2^n exp(r). Log 2 is split so that n times its first part is exact. */
            VEC x = *(VEC *)(scores + i), shifted = x * 1.44269504f + round_up, n = shifted - round_up;
            VEC r = x - n * 0.693359375f + n * 2.12194440e-4f;
            VEC p = 1.0f + r * (1.0f + r * (0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040)))))));
            IVEC p_power = (IVEC)shifted - (IVEC)SPLAT(round_up);
            *(VEC *)(density.value + i) = p, *(IVEC *)(density.power + i) = p_power;

            IVEC stayed = *(IVEC *)(old_powers + i) + *(IVEC *)(stay.power + i);
            IVEC advanced = *(IVEC *)(old_powers + i - 1) + *(IVEC *)(advance.power + i);
            IVEC top = NAME(larger_integers)(stayed, advanced);
            IVEC bits = (IVEC)(p * (NAME(lowered)(*(VEC *)(old_values + i) * *(VEC *)(stay.value + i), stayed - top) +
                                    NAME(lowered)(*(VEC *)(old_values + i - 1) * *(VEC *)(advance.value + i), advanced - top)));
            *(IVEC *)(values + i) = (bits & 0x7fffff) | 0x3f800000; /* back to between 1 and 2 */
            IVEC inside = (lane + (int)i >= band.low) & (lane + (int)i < band.high);
            IVEC power = NAME(larger_integers)(top + (p_power - 127) + (bits >> 23), zero);
            *(IVEC *)(powers + i) = (inside & power) | (~inside & zero);
        }
        for (long a = arcs.incoming[band.low]; a < arcs.incoming[band.high]; a++) {
            const long node = arcs.target[a], from = arcs.source[a];
            wide_add(values + node, powers + node, old_values[from] * (weight.value[a] * density.value[node]),
                     old_powers[from] + (weight.power[a] + density.power[node]));
        }
        wides_into_nulls(&arcs, nulls, weight, values, powers);
    }
}

static void NAME(choose)(void) {
    pass_tokens = NAME(pass_tokens), best_endings = NAME(best_endings);
    wide_forward = NAME(wide_forward), highest_score = NAME(highest_score);
}

#undef LANES
#undef TARGET
#undef NAME
