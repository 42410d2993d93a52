"""Token passing, forward-backward and N-best on any graph and any scores.

Nodes 0..E-1 emit. The rest are null nodes in topological order: the first is the start, the last the end.
Arc i < E is node i's self-loop, and arc E + i leads from node i - 1 to node i; where there is no such arc,
its weight is -inf. These two runs vectorise. The other arcs follow, sorted by target.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, NAN
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

include "gmm_interface.pxi"


cdef extern from "search.h" nogil:
    enum:
        NO_PATH, NO_MEMORY, PIECE
    ctypedef struct Arcs:
        const int *source
        const int *target
        const int *column
        const int *incoming  # node i's arcs outside the two runs are incoming[i]:incoming[i + 1]
        const int *pieces
        long emitting, nodes, count, first_null, piece_count
    ctypedef struct Range:
        int low, high
    ctypedef struct Search:
        const Arcs *arcs
        const double *weights
        const float *scores
        long length, columns
        const Range *band
    ctypedef struct BestPath:
        double score
        int *arcs
        double *before
        double *uses
    ctypedef struct Occupancy:
        double score, log_floor
        int exact
        Shares nodes
        double *uses
        Range *alive
    ctypedef struct Item:
        const Arcs *arcs
        const int *states
        const double *grammar
        const int *transitions
        const Mixtures *mixtures
        const float *frames
        long length, columns
    ctypedef struct BlockMemory:
        Scratch scores, search
    ctypedef struct Training:
        const double *log_transitions
        double *transition_uses
        long transitions
        double *totals
        double log_floor
        int viterbi, exact, margin
    ctypedef struct Decoding:
        const double *weights
        double beam
        const float *sampled
        long step
        double margin
    ctypedef struct Token:
        pass
    ctypedef struct Span:
        int first, end
    ctypedef struct Strings:
        const int *words
        int most
        Scratch forward, backward, tokens
        Token *pool
        Span ends
    void search_choose()
    int best_strings(const Search *search, Strings *strings)
    void trace_string(const Search *search, const Token *pool, long last, BestPath *path)
    long stretches_in(long length)
    int best_path(const Search *search, double beam, Scratch *scratch, BestPath *path)
    int forward_backward(const Search *search, Scratch *scratch, Occupancy *occupancy)
    int train_on(const Item *item, const Training *training, BlockMemory *memory, const Range *was_alive, Range *alive, double *score)
    void uncentre(const Mixtures *mixtures, const double *totals, double *counts, double *sums, double *squares)
    int decode(const Item *item, const Decoding *decoding, BlockMemory *memory, BestPath *path)


cdef extern from "simd_glue.h":
    pass


search_choose()


cdef bint found(int status) except -1:
    if status == NO_MEMORY:
        raise MemoryError
    return status == 0


cdef class Trellis:
    """A graph's structure, checked once. `column[i]` is emitting node i's column in the scores."""

    cdef Arcs arcs
    cdef long columns
    cdef Scratch structure, labels
    # The Graph's arrays of these names, once a Block or WordGraph has needed them.
    cdef const int *states
    cdef const int *transitions
    cdef const double *grammar
    cdef long highest_state, highest_transition

    def __init__(self, const int[::1] source, const int[::1] target, const int[::1] column, long nodes):
        cdef long emitting = column.shape[0], count = source.shape[0]
        if emitting < 1 or nodes < emitting + 2 or target.shape[0] != count or count <= 2 * emitting:
            raise ValueError("a graph needs emitting nodes, a start, an end and arcs between them")
        self.build(&source[0], &target[0], &column[0], emitting, nodes, count)

    def __dealloc__(self):
        free(self.structure.block)
        free(self.labels.block)

    cdef int build(self, const int *source, const int *target, const int *column, long emitting, long nodes, long count) except -1:
        cdef int *own = <int *>room(&self.structure, (2 * count + 2 * emitting + nodes + 1) * sizeof(int))
        cdef int *pieces = own + 2 * count + emitting
        cdef int *incoming = pieces + emitting
        cdef long a, i, piece_count = 0
        memset(incoming, 0, (nodes + 1) * sizeof(int))
        for i in range(emitting):
            if column[i] < 0 or not (source[i] == target[i] == target[emitting + i] == i):
                raise ValueError(f"node {i} is laid out wrongly")
            if source[emitting + i] != max(i - 1, 0):
                raise ValueError(f"arc {emitting + i} must come from the node before its target")
            self.columns = max(self.columns, column[i] + 1)
            if i == 0 or column[i] != column[i - 1] + 1 or i == pieces[piece_count - 1] + PIECE:
                pieces[piece_count] = i
                piece_count += 1
        for a in range(2 * emitting, count):
            if not (0 <= source[a] < nodes and 0 <= target[a] < nodes) or target[a] == emitting:
                raise ValueError(f"arc {a} leaves the graph or enters its start")
            if (a > 2 * emitting and target[a] < target[a - 1]) or emitting <= target[a] <= source[a]:
                raise ValueError(f"arc {a} is out of order")
            incoming[target[a] + 1] += 1
        incoming[0] = 2 * emitting
        for i in range(nodes):
            incoming[i + 1] += incoming[i]
        memcpy(own, source, count * sizeof(int))
        memcpy(own + count, target, count * sizeof(int))
        memcpy(own + 2 * count, column, emitting * sizeof(int))
        self.arcs = Arcs(own, own + count, own + 2 * count, incoming, pieces, emitting, nodes, count, incoming[emitting], piece_count)
        return 0

    cdef int label(self, graph) except -1:
        if self.states:
            return 0
        cdef const int[::1] states = graph.states, transitions = graph.transitions
        cdef const double[::1] grammar = graph.grammar
        if states.shape[0] < self.columns or not grammar.shape[0] == transitions.shape[0] == self.arcs.count:
            raise ValueError("the graph's arrays do not fit its trellis")
        return 0 if self.states else self.keep_labels(&states[0], &grammar[0], &transitions[0])

    cdef int keep_labels(self, const int *states, const double *grammar, const int *transitions) except -1:
        cdef long count = self.arcs.count, i
        if grammar[self.arcs.emitting] != -INFINITY:
            raise ValueError("the weights do not fit the graph")
        for i in range(self.columns):
            if states[i] < 0:
                raise ValueError(f"state index {states[i]} is negative")
            self.highest_state = max(self.highest_state, states[i])
        for i in range(count):
            self.highest_transition = max(self.highest_transition, transitions[i])
        cdef double *own = <double *>room(&self.labels, count * sizeof(double) + (count + self.columns) * sizeof(int))
        self.grammar = <double *>memcpy(own, grammar, count * sizeof(double))
        self.transitions = <int *>memcpy(own + count, transitions, count * sizeof(int))
        self.states = <int *>memcpy(<int *>(own + count) + count, states, self.columns * sizeof(int))
        return 0

    cdef int check_weights(self, const double[::1] weights) except -1:
        if weights.shape[0] != self.arcs.count or weights[self.arcs.emitting] != -INFINITY:
            raise ValueError("the weights do not fit the graph")
        return 0

    cdef int prepare(self, const double[::1] weights, const float[:, ::1] scores, Search *search) except -1:
        self.check_weights(weights)
        if scores.shape[1] < self.columns:
            raise ValueError(f"the graph needs {self.columns} columns of scores and has {scores.shape[1]}")
        search[0] = Search(&self.arcs, &weights[0], NULL, scores.shape[0], scores.shape[1], NULL)
        if search.length:
            search.scores = &scores[0, 0]
        return 0

    def viterbi(self, const double[::1] weights, const float[:, ::1] scores, double beam=INFINITY):
        """The best path, or None: (score, arc into each frame, score before that arc, uses of each arc)."""
        cdef Search search
        cdef Scratch scratch = Scratch(NULL, 0)
        cdef int status
        self.prepare(weights, scores, &search)
        arcs, entry_scores, uses = np.empty(search.length, np.int32), np.empty(search.length), np.zeros(self.arcs.count)
        cdef int[::1] taken = arcs
        cdef double[::1] before = entry_scores, counts = uses
        cdef BestPath path = BestPath(0, NULL, NULL, &counts[0])
        if search.length:
            path.arcs, path.before = &taken[0], &before[0]
        with nogil:
            status = best_path(&search, beam, &scratch, &path)
        free(scratch.block)
        return (path.score, arcs, entry_scores, uses) if found(status) else None

    def forward_backward(self, const double[::1] weights, const float[:, ::1] scores, double log_floor, bint exact=False):
        """None without a path, or (log likelihood, times, nodes, posteriors, expected uses of each arc).

        Posteriors below exp(log_floor) are left out. With `exact`, the sums are of logarithms in double precision.
        """
        cdef Search search
        cdef Scratch scratch = Scratch(NULL, 0)
        cdef int status
        self.prepare(weights, scores, &search)
        if search.length == 0:
            return None
        most = search.length * self.arcs.emitting
        indices, posteriors, uses = np.empty((2, most), np.int32), np.empty(most), np.zeros(self.arcs.count)
        cdef int[:, ::1] places = indices
        cdef double[::1] values = posteriors, counts = uses
        cdef Occupancy occupancy = Occupancy(0, log_floor, exact, Shares(&places[0, 0], &places[1, 0], &values[0], 0), &counts[0], NULL)
        with nogil:
            status = forward_backward(&search, &scratch, &occupancy)
        free(scratch.block)
        if not found(status):
            return None
        count = occupancy.nodes.count
        return occupancy.score, indices[0, :count], indices[1, :count], posteriors[:count], uses

    def nbest(self, const double[::1] weights, const float[:, ::1] scores, const int[::1] words, int most):
        """The best path of each of the `most` best word strings: [(score, arc into each frame, score before it)].

        words[arc] is the word that the arc begins, or negative.
        """
        cdef Search search
        cdef Strings strings
        cdef BestPath path
        cdef int[::1] taken
        cdef double[::1] before
        cdef long status, last
        self.prepare(weights, scores, &search)
        if words.shape[0] != self.arcs.count or most < 1:
            raise ValueError("need a word index per arc, and at least one string")
        memset(&strings, 0, sizeof(Strings))
        strings.words, strings.most, paths = &words[0], most, []
        with nogil:
            status = best_strings(&search, &strings)
        try:
            if not found(status):
                return []
            for last in range(strings.ends.first, strings.ends.end):
                arcs, entry_scores = np.empty(search.length, np.int32), np.empty(search.length)
                taken, before = arcs, entry_scores
                if search.length:
                    path.arcs, path.before = &taken[0], &before[0]
                trace_string(&search, strings.pool, last, &path)
                paths.append((path.score, arcs, entry_scores))
            return paths
        finally:
            free(strings.forward.block)
            free(strings.backward.block)
            free(strings.tokens.block)


def segments(kind, list words, const int[::1] begins, const int[::1] arcs, const double[::1] before, double score):
    """A path's (word, first frame, end frame, score), as the NamedTuple `kind`. begins[arc] indexes `words`, or is negative."""
    cdef long t, end = arcs.shape[0]
    if before.shape[0] != end:
        raise ValueError("need a score before each arc")
    result, new_tuple = [], getattr(tuple, "__new__")
    for t in range(end - 1, -1, -1):
        if not 0 <= arcs[t] < begins.shape[0] or begins[arcs[t]] >= len(words):
            raise ValueError(f"arc {arcs[t]} is not of this graph")
        if begins[arcs[t]] >= 0:
            result.append(new_tuple(kind, (words[begins[arcs[t]]], t, end, score - before[t])))
            end, score = t, before[t]
    result.reverse()
    return result


include "search_chain.pxi"
include "search_blocks.pxi"
