#include "simd_math.h"

/* One position of one secondary state, for all temporal states: alpha = log(e^(alpha + stay) + e^(below + move)) + cell. */
AURORA_INLINE void climb_body(float *restrict alpha, const float *restrict below, const float *restrict stay,
                              const float *restrict move, const float *restrict cell, long count) {
    for (long s = 0; s < count; s++) {
        float staying = alpha[s] + stay[s], moving = below[s] + move[s];
        alpha[s] = (staying > moving ? staying : moving) + soft_gap(staying - moving) + cell[s];
    }
}
AURORA_VARIANTS(climb, (float *alpha, const float *below, const float *stay, const float *move, const float *cell, long count),
                (alpha, below, stay, move, cell, count))
