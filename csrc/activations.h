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

AURORA_INLINE void rectify_body(float *restrict values, const float *restrict bias, long rows, long columns) {
    for (long r = 0; r < rows; r++, values += columns)
        for (long c = 0; c < columns; c++) values[c] = values[c] + bias[c] > 0 ? values[c] + bias[c] : 0;
}
AURORA_VARIANTS(rectify, (float *values, const float *bias, long rows, long columns), (values, bias, rows, columns))

AURORA_INLINE void normalise_logs_body(float *restrict values, const float *restrict bias, long rows, long columns) {
    for (long r = 0; r < rows; r++, values += columns) {
        float top = -3e38f, sum = 0;
#pragma omp simd reduction(max : top)
        for (long c = 0; c < columns; c++) {
            values[c] += bias[c];
            top = top > values[c] ? top : values[c];
        }
#pragma omp simd reduction(+ : sum)
        for (long c = 0; c < columns; c++) sum += exp_minus_abs(values[c] - top);
        const float log_sum = log_above_one(sum);
        for (long c = 0; c < columns; c++) values[c] = values[c] - top - log_sum;
    }
}
AURORA_VARIANTS(normalise_logs, (float *values, const float *bias, long rows, long columns), (values, bias, rows, columns))

/* Multiplies the errors by the activations' derivative, and sums each column. */
AURORA_INLINE void pass_back_body(float *restrict errors, const float *restrict outputs, float *restrict totals, long rows,
                                  long columns, int rectified) {
    for (long r = 0; r < rows; r++, errors += columns, outputs += columns) {
        for (long c = 0; c < columns; c++) {
            errors[c] *= rectified ? (outputs[c] > 0 ? 1.0f : 0.0f) : outputs[c] * (1 - outputs[c]);
            totals[c] += errors[c];
        }
    }
}
AURORA_VARIANTS(pass_back, (float *errors, const float *outputs, float *totals, long rows, long columns, int rectified),
                (errors, outputs, totals, rows, columns, rectified))

/* Outputs below e^-30 count as that: smaller errors would make slow subnormal numbers in the products. */
AURORA_INLINE void negate_outputs_body(float *restrict logs, long count) {
    for (long i = 0; i < count; i++) logs[i] = -exp_minus_abs(logs[i] > -30 ? logs[i] : -30);
}
AURORA_VARIANTS(negate_outputs, (float *logs, long count), (logs, count))

/* The moments are kept as 10 and 100 times their usual selves, which cancels in the step. */
AURORA_INLINE void adam_update_body(float *restrict parameters, const float *restrict gradient, float *restrict first,
                                    float *restrict second, long count, float rate, float shrink) {
    for (long i = 0; i < count; i++) {
        float slope = gradient[i] + 1e-12f; /* keeps dead units' moments from becoming subnormal */
        first[i] = 0.9f * first[i] + slope;
        second[i] = 0.99f * second[i] + slope * slope;
        parameters[i] = (parameters[i] + rate * first[i] / (sqrtf(second[i]) + 1e-6f)) * shrink;
    }
}
AURORA_VARIANTS(adam_update,
                (float *parameters, const float *gradient, float *first, float *second, long count, float rate, float shrink),
                (parameters, gradient, first, second, count, rate, shrink))
