/* The forward passes for one vector width. search.h includes this once per instruction set.
 *
 * The two runs of arcs are taken in whole vectors, which spill over the null nodes; those are written afterwards.
 * Scores are spread ahead of their use, since a load just after smaller stores has to wait for them. */

#include "simd_lanes.h"

TARGET AURORA_INLINE void NAME(drop_below)(double *now, long emitting, double bound) {
    for (long i = 0; i < emitting; i += LANES / 2) {
        const DVEC tokens = *(DVEC *)(now + i);
        const IVEC behind = (IVEC)(tokens < bound);
        *(IVEC *)(now + i) = (behind & (IVEC)(-INFINITY - (DVEC){0})) | (~behind & (IVEC)tokens);
    }
}

TARGET AURORA_INLINE void NAME(prune)(double *now, long emitting, double beam) {
    DVEC tops = -INFINITY - (DVEC){0};
    double top = -INFINITY;
    for (long i = 0; i < emitting; i += LANES / 2) tops = NAME(larger_doubles)(*(DVEC *)(now + i), tops);
    UNROLL for (int i = 0; i < LANES / 2; i++) top = tops[i] > top ? tops[i] : top;
    NAME(drop_below)(now, emitting, top - beam);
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

/* A bit for each lane that holds a token. */
TARGET AURORA_INLINE unsigned NAME(live_lanes)(DVEC tokens) {
#if LANES == 16
    return _mm512_cmp_pd_mask(tokens, -INFINITY - (DVEC){0}, _CMP_GT_OQ);
#elif defined(NATIVE)
    return NATIVE(movemask_pd)((DVEC)(tokens > -INFINITY));
#else
    return (tokens[0] > -INFINITY) + 2 * (tokens[1] > -INFINITY);
#endif
}

/* The same tokens as `pass_tokens` with its beam, but it scores only the states that they enter. */
TARGET static void NAME(pass_live_tokens)(const Search *search, const Tokens *tokens, const LazyScores *lazy) {
    const Arcs arcs = *search->arcs;
    const Mixtures *m = lazy->mixtures;
    const long size = row_size(&arcs), emitting = arcs.emitting, lanes = m->lanes, span = TILE * lanes;
    const double *weights = search->weights, *stay = tokens->stay, *advance = tokens->advance;
    int *restrict live = lazy->live, *restrict since = lazy->since, *restrict asked = lazy->asked;
    for (long c = 0; c < search->columns; c++) since[c] = -lanes;
    for (long t = 0, tile_start = -span; t < search->length; t++) {
        const double *before = tokens->best + t * size;
        double *now = tokens->best + (t + 1) * size, top = -INFINITY;
        long living = 0, wanted = 0;
        for (long i = 0; i < emitting; i += LANES / 2)
            *(DVEC *)(now + i) = NAME(larger_doubles)(*(DVEC *)(before + i) + *(DVEC *)(stay + i), *(DVEC *)(before + i - 1) + *(DVEC *)(advance + i));
        for (long a = 2 * emitting; a < arcs.first_null; a++) {
            const double token = before[arcs.source[a]] + weights[a];
            now[arcs.target[a]] = token > now[arcs.target[a]] ? token : now[arcs.target[a]];
        }
        for (long first = 0; first < emitting; first += 64) {
            uint64_t bits = 0;
            for (long i = 0; i < 64 && first + i < emitting; i += LANES / 2)
                bits |= (uint64_t)NAME(live_lanes)(*(DVEC *)(now + first + i)) << i;
            for (; bits; bits &= bits - 1) {
                const long node = first + __builtin_ctzll(bits), c = arcs.column[node];
                const int stale = since[c] + lanes <= t;
                live[living++] = node, asked[wanted] = c, wanted += stale, since[c] += stale * (t - since[c]);
            }
        }
        if (t + lanes > tile_start + span)
            m->fill_tile(m, lazy->frames + t * m->dim, search->length - t < span ? search->length - t : span, lazy->tile), tile_start = t;
        m->score_tile(m, lazy->tile + t - tile_start, 1, lazy->states, asked, wanted, lazy->pending, lazy->scores);
        for (long k = 0; k < living; k++) {
            const long c = arcs.column[live[k]];
            const double token = now[live[k]] += lazy->scores[c * span + t - since[c]];
            top = token > top ? token : top;
        }
        NAME(drop_below)(now, emitting, top - tokens->beam);
        now[emitting] = now[size - 1] = -INFINITY;
        tokens_into_nulls(&arcs, weights, now);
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
    pass_tokens = NAME(pass_tokens), pass_live_tokens = NAME(pass_live_tokens);
    wide_forward = NAME(wide_forward), highest_score = NAME(highest_score);
}

#undef LANES
#undef TARGET
#undef NAME
