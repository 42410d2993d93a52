"""The sigmoid and its logarithm in one pass, where NumPy takes several."""


cdef extern from "activations.h" nogil:
    void activate(float *values, long count, int logarithm)
    void activate_choose()


activate_choose()


def sigmoid(float[:, ::1] values, bint logarithm):
    """In place."""
    if values.shape[0] and values.shape[1]:
        with nogil:
            activate(&values[0, 0], values.shape[0] * values.shape[1], logarithm)
