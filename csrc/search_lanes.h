/* The forward passes for one vector width. search.h includes this once per instruction set.
 *
 * The two runs of arcs are taken in whole vectors, which spill over the null nodes; those are written afterwards.
 * Scores are spread a frame ahead, since a load just after smaller stores has to wait for them. */

#include "simd_lanes.h"

TARGET AURORA_INLINE void NAME(prune)(double *now, long emitting, double beam) {
    double top = -INFINITY;
#pragma omp simd reduction(max : top)
    for (long i = 0; i < emitting; i++) top = now[i] > top ? now[i] : top;
    for (long i = 0; i < emitting; i++) now[i] = now[i] < top - beam ? -INFINITY : now[i];
}

TARGET static void NAME(pass_tokens)(const Search *search, const Tokens *tokens) {
    const Arcs arcs = *search->arcs;
    const long size = row_size(&arcs), emitting = arcs.emitting;
    const double *weights = search->weights, *stay = tokens->stay, *advance = tokens->advance;
    for (long t = -1; t < search->length; t++) {
        if (t + 1 < search->length) spread(search, t + 1, tokens->rows + (~t & 1) * (size + MOST_LANES));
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

TARGET AURORA_INLINE VEC NAME(lowered)(VEC value, IVEC power) {
    return (VEC)((IVEC)value + NAME(larger_integers)(power, (IVEC){0} - 100) * (1 << 23));
}

TARGET static void NAME(wide_forward)(const Search *search, const Sums *sums) {
    const Arcs arcs = *search->arcs;
    const long size = row_size(&arcs), emitting = arcs.emitting;
    const Wides weight = sums->weight, stay = sums->stay, advance = sums->advance, density = sums->density;
    const float round_up = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    const IVEC zero = (IVEC){0} + (int)ZERO_POWER;
    for (long t = -1; t < search->length; t++) {
        if (t + 1 < search->length) spread(search, t + 1, sums->rows + (~t & 1) * (size + MOST_LANES));
        if (t < 0) continue;
        const float *scores = sums->rows + (t & 1) * (size + MOST_LANES);
        float *values = sums->alpha.value + (t + 1) * size, *old_values = values - size;
        int *powers = sums->alpha.power + (t + 1) * size, *old_powers = powers - size;
        long i = 0;
        for (; i < emitting; i += LANES) {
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
            *(IVEC *)(powers + i) = NAME(larger_integers)(top + (p_power - 127) + (bits >> 23), zero);
        }
        for (; i < size; i += LANES) *(VEC *)(values + i) = SPLAT(1.0f), *(IVEC *)(powers + i) = zero;
        for (long a = 2 * emitting; a < arcs.first_null; a++) {
            const long node = arcs.target[a], from = arcs.source[a];
            wide_add(values + node, powers + node, old_values[from] * (weight.value[a] * density.value[node]),
                     old_powers[from] + (weight.power[a] + density.power[node]));
        }
        wides_into_nulls(&arcs, weight, values, powers);
    }
}

#undef LANES
#undef TARGET
#undef NAME
