"""Least-cost alignment of word strings."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:
    HIT, SUBSTITUTION, DELETION, INSERTION


cdef Py_ssize_t _align(
    const int32_t* ref, Py_ssize_t rows, const int32_t* hyp, Py_ssize_t columns,
    int64_t substitution, int64_t gap, bint deletion_first,
    int64_t* cost, uint8_t* moves, uint8_t* edits,
) noexcept nogil:
    """Writes the edits in order and returns their number. `cost` is one row; `moves` is the whole grid."""
    cdef Py_ssize_t i, j, count = 0, width = columns + 1
    cdef int64_t corner, best, deleted, inserted
    cdef uint8_t move
    for j in range(width):
        cost[j] = j * gap
        moves[j] = INSERTION
    for i in range(1, rows + 1):
        corner = cost[0]
        cost[0] = i * gap
        moves[i * width] = DELETION
        for j in range(1, width):
            move = HIT if ref[i - 1] == hyp[j - 1] else SUBSTITUTION
            best = corner + (0 if move == HIT else substitution)
            deleted = cost[j] + gap
            inserted = cost[j - 1] + gap
            if deleted < best or inserted < best:
                move = DELETION if deleted < inserted or (deleted == inserted and deletion_first) else INSERTION
                best = min(deleted, inserted)
            corner = cost[j]
            cost[j] = best
            moves[i * width + j] = move
    i, j = rows, columns
    while i or j:
        move = moves[i * width + j]
        edits[count] = move
        count += 1
        i -= move != INSERTION
        j -= move != DELETION
    for i in range(count // 2):
        edits[i], edits[count - 1 - i] = edits[count - 1 - i], edits[i]
    return count


cdef _lengths(const int64_t[::1] offsets, Py_ssize_t total):
    lengths = np.diff(offsets)
    if offsets.shape[0] == 0 or offsets[0] != 0 or offsets[offsets.shape[0] - 1] != total or (lengths < 0).any():
        raise ValueError("offsets must rise from 0 to the number of words")
    return lengths


def align(
    const int32_t[::1] ref, const int64_t[::1] ref_offsets,
    const int32_t[::1] hyp, const int64_t[::1] hyp_offsets,
    int substitution, int gap, bint deletion_first,
):
    """Aligns pairs of strings, laid end to end; pair k is `offsets[k]:offsets[k + 1]`.

    Returns the edits (0 hit, 1 substitution, 2 deletion, 3 insertion) and their offsets. In a tie the
    diagonal wins, then the deletion or the insertion as `deletion_first` says.
    """
    ref_lengths, hyp_lengths = _lengths(ref_offsets, ref.shape[0]), _lengths(hyp_offsets, hyp.shape[0])
    if len(ref_lengths) != len(hyp_lengths):
        raise ValueError("there must be as many hypotheses as references")
    cdef Py_ssize_t k, pairs = len(ref_lengths)
    cdef int64_t[::1] cost = np.empty(hyp_lengths.max(initial=0) + 1, np.int64)
    cdef uint8_t[::1] moves = np.empty(((ref_lengths + 1) * (hyp_lengths + 1)).max(initial=1), np.uint8)
    cdef uint8_t[::1] edits = np.empty(ref.shape[0] + hyp.shape[0] + 1, np.uint8)
    cdef int64_t[::1] offsets = np.zeros(pairs + 1, np.int64)
    cdef const int32_t* ref_words = &ref[0] if ref.shape[0] else NULL
    cdef const int32_t* hyp_words = &hyp[0] if hyp.shape[0] else NULL
    with nogil:
        for k in range(pairs):
            offsets[k + 1] = offsets[k] + _align(
                ref_words + ref_offsets[k], ref_offsets[k + 1] - ref_offsets[k],
                hyp_words + hyp_offsets[k], hyp_offsets[k + 1] - hyp_offsets[k],
                substitution, gap, deletion_first, &cost[0], &moves[0], &edits[offsets[k]],
            )
    return np.asarray(edits[: offsets[pairs]]), np.asarray(offsets)
