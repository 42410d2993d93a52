#include "simd_math.h"

AURORA_INLINE void activate_body(float *restrict values, long count, int logarithm) {
    if (logarithm) {
        for (long i = 0; i < count; i++) values[i] = (values[i] < 0 ? values[i] : 0) - soft_gap(values[i]);
    } else {
        for (long i = 0; i < count; i++) {
            float e = exp_minus_abs(values[i]);
            values[i] = (values[i] < 0 ? e : 1) / (1 + e);
        }
    }
}
AURORA_VARIANTS(activate, (float *values, long count, int logarithm), (values, count, logarithm))
