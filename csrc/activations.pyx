"""A network's work between its matrix products, each in one pass where NumPy takes several. All work in place."""

import numpy as np


cdef extern from "activations.h" nogil:
    void activate(float *values, long count, int logarithm)
    void rectify(float *values, const float *bias, long rows, long columns)
    void normalise_logs(float *values, const float *bias, long rows, long columns)
    void pass_back(float *errors, const float *outputs, float *totals, long rows, long columns, int rectified)
    void negate_outputs(float *logs, long count)
    void adam_update(float *parameters, const float *gradient, float *first, float *second, long count, float rate,
                     float shrink)
    void activate_choose()
    void rectify_choose()
    void normalise_logs_choose()
    void pass_back_choose()
    void negate_outputs_choose()
    void adam_update_choose()


activate_choose()
rectify_choose()
normalise_logs_choose()
pass_back_choose()
negate_outputs_choose()
adam_update_choose()


def sigmoid(float[:, ::1] values, bint logarithm):
    if values.shape[0] and values.shape[1]:
        with nogil:
            activate(&values[0, 0], values.shape[0] * values.shape[1], logarithm)


def relu(float[:, ::1] values, const float[::1] bias):
    """Of values + bias."""
    if bias.shape[0] != values.shape[1]:
        raise ValueError("the bias does not fit the values")
    if values.shape[0] and values.shape[1]:
        with nogil:
            rectify(&values[0, 0], &bias[0], values.shape[0], values.shape[1])


def log_softmax(float[:, ::1] values, const float[::1] bias):
    """Of each row of values + bias."""
    if bias.shape[0] != values.shape[1]:
        raise ValueError("the bias does not fit the values")
    if values.shape[0] and values.shape[1]:
        with nogil:
            normalise_logs(&values[0, 0], &bias[0], values.shape[0], values.shape[1])


def through_activation(float[:, ::1] errors, const float[:, ::1] outputs, bint rectified):
    """Errors at a layer's ReLU or sigmoid `outputs` become errors at its inputs. Returns the sum of the rows."""
    if errors.shape[0] != outputs.shape[0] or errors.shape[1] != outputs.shape[1]:
        raise ValueError("the errors do not fit the outputs")
    result = np.zeros(errors.shape[1], np.float32)
    cdef float[::1] totals = result
    if errors.shape[0] and errors.shape[1]:
        with nogil:
            pass_back(&errors[0, 0], &outputs[0, 0], &totals[0], errors.shape[0], errors.shape[1], rectified)
    return result


def target_errors(float[:, ::1] logs, const int[::1] labels):
    """Log outputs become target - output. Returns the sum of the right logs, and how many were their row's largest."""
    cdef long row, column, right = 0, rivals
    cdef float own
    cdef double score = 0
    if labels.shape[0] != logs.shape[0]:
        raise ValueError("the labels do not fit the outputs")
    for row in range(labels.shape[0]):
        if not 0 <= labels[row] < logs.shape[1]:
            raise ValueError(f"there is no class {labels[row]}")
    with nogil:
        for row in range(labels.shape[0]):
            own, rivals = logs[row, labels[row]], 0
            for column in range(logs.shape[1]):
                rivals += logs[row, column] > own
            score += own
            right += rivals == 0
            negate_outputs(&logs[row, 0], logs.shape[1])
            logs[row, labels[row]] += 1
    return score, right


def adam(float[::1] parameters, const float[::1] gradient, float[::1] first, float[::1] second, float rate, float shrink):
    """One step up the gradient, after which the parameters are multiplied by `shrink`."""
    if not parameters.shape[0] == gradient.shape[0] == first.shape[0] == second.shape[0]:
        raise ValueError("the gradient and moments do not fit the parameters")
    if parameters.shape[0]:
        with nogil:
            adam_update(&parameters[0], &gradient[0], &first[0], &second[0], parameters.shape[0], rate, shrink)
