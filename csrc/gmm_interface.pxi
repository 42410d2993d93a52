cdef extern from "gmm_interface.h" nogil:
    ctypedef struct Scratch:
        char *block
        size_t size
    ctypedef struct ScoreTask:
        const float *frames
        const int *states
        const char *wanted
        long length, columns
        float *work
        float *out
    ctypedef struct Shares:
        int *times
        int *classes
        double *weights
        long count
    ctypedef struct SplitTask:
        const float *frames
        Shares states
        double floor
        int hard
        float *work
        Shares gaussians
    ctypedef struct Mixtures:
        const float *rows
        const float *centre
        const int *offsets
        long dim, stride, states, largest
        void (*score)(const Mixtures *, const ScoreTask *) noexcept nogil
        void (*split)(const Mixtures *, SplitTask *) noexcept nogil
    int MOST_ROWS, STRETCH
    void *scratch_room(Scratch *scratch, size_t size)
    long score_work_size(const Mixtures *mixtures, long columns)
    long split_work_size(const Mixtures *mixtures)


cdef void *room(Scratch *scratch, size_t size) except NULL:
    cdef void *memory = scratch_room(scratch, size)
    if memory == NULL:
        raise MemoryError
    return memory
