"""Token passing, forward-backward and N-best on any graph and any scores.

Nodes 0..E-1 emit. The rest are null nodes in topological order: the first is the start, the last the end.
Arc i < E is node i's self-loop, and arc E + i leads from node i - 1 to node i; where there is no such arc,
its weight is -inf. These two runs vectorise. The other arcs follow, sorted by target.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t


cdef extern from "search.h" nogil:
    ctypedef struct Arcs:
        const int *source
        const int *target
        const int *column
        const int *incoming
        long emitting, nodes, count, first_null
    ctypedef struct SumTask:
        const float *scores
        const double *weights
        long length, columns, found
        double log_floor, log_likelihood
        double *work
        double *counts
        double *posteriors
        int *times
        int *visited
    void search_choose()
    long sum_work_size(const Arcs *arcs, long length, long columns)
    void pass_tokens(const Arcs *arcs, const double *weights, const float *scores, const double *before, double *now)
    int forward_backward(const Arcs *arcs, SumTask *task, int exact)


search_choose()


cdef struct Token:
    double score
    uint64_t history  # a hash of the words so far
    int arc, previous  # how it came, and the token it came from in the pool


cdef inline uint64_t extend(uint64_t history, int word) noexcept nogil:
    history = (history + <uint64_t>word + 1) * 0x9E3779B97F4A7C15ULL
    history = (history ^ (history >> 32)) * 0xD6E8FEB86659FD93ULL
    return history ^ (history >> 29)


cdef inline int offer(Token *tokens, int held, int most, Token token) noexcept nogil:
    """Keeps the `most` best tokens with distinct histories, best first. Returns how many are held."""
    cdef int slot = 0
    while slot < held and tokens[slot].history != token.history:
        slot += 1
    if slot == most:
        slot -= 1
    if slot == held:
        held += 1
    elif tokens[slot].score >= token.score:
        return held
    while slot > 0 and tokens[slot - 1].score < token.score:
        tokens[slot] = tokens[slot - 1]
        slot -= 1
    tokens[slot] = token
    return held


cdef class Trellis:
    """A graph's structure, checked once. `column[i]` is emitting node i's column in the scores."""

    cdef Arcs arcs
    cdef int[::1] source, target, column
    cdef int[::1] incoming  # node i's arcs outside the two runs are incoming[i]:incoming[i + 1]
    cdef long columns

    def __init__(self, const int[::1] source, const int[::1] target, const int[::1] column, long nodes):
        cdef long emitting = column.shape[0], count = source.shape[0], a, i
        if emitting < 1 or nodes < emitting + 2 or target.shape[0] != count or count <= 2 * emitting:
            raise ValueError("a graph needs emitting nodes, a start, an end and arcs between them")
        self.source, self.target, self.column = np.array(source), np.array(target), np.array(column)
        self.incoming = np.zeros(nodes + 1, np.int32)
        for i in range(emitting):
            if column[i] < 0 or not (source[i] == target[i] == target[emitting + i] == i):
                raise ValueError(f"node {i} is laid out wrongly")
            if source[emitting + i] != max(i - 1, 0):
                raise ValueError(f"arc {emitting + i} must come from the node before its target")
            self.columns = max(self.columns, column[i] + 1)
        for a in range(2 * emitting, count):
            if not (0 <= source[a] < nodes and 0 <= target[a] < nodes) or target[a] == emitting:
                raise ValueError(f"arc {a} leaves the graph or enters its start")
            if (a > 2 * emitting and target[a] < target[a - 1]) or emitting <= target[a] <= source[a]:
                raise ValueError(f"arc {a} is out of order")
            self.incoming[target[a] + 1] += 1
        self.incoming[0] = 2 * emitting
        for i in range(nodes):
            self.incoming[i + 1] += self.incoming[i]
        self.arcs = Arcs(&self.source[0], &self.target[0], &self.column[0], &self.incoming[0],
                         emitting, nodes, count, self.incoming[emitting])

    cdef int check(self, const double[::1] weights, const float[:, ::1] scores) except -1:
        if weights.shape[0] != self.arcs.count or weights[self.arcs.emitting] != -INFINITY:
            raise ValueError("the weights do not fit the graph")
        if scores.shape[1] < self.columns:
            raise ValueError(f"the graph needs {self.columns} columns of scores and has {scores.shape[1]}")
        return 0

    cdef double best_scores(self, const double[::1] weights, const float[:, ::1] scores, double beam,
                            double[:, ::1] best) noexcept nogil:
        """Fills best[t, 1 + node], the best score at the node after t frames, and returns the end's."""
        cdef long emitting = self.arcs.emitting, nodes = self.arcs.nodes, t, i, a
        cdef double top, token
        cdef double *now
        for t in range(scores.shape[0] + 1):
            best[t, 0] = -INFINITY
            now = &best[t, 1]
            if t == 0:
                for i in range(emitting):
                    now[i] = -INFINITY
            else:
                pass_tokens(&self.arcs, &weights[0], &scores[t - 1, 0], &best[t - 1, 1], now)
            if beam < INFINITY:
                top = -INFINITY
                for i in range(emitting):
                    top = max(top, now[i])
                for i in range(emitting):
                    if now[i] < top - beam:
                        now[i] = -INFINITY
            now[emitting] = 0 if t == 0 else -INFINITY
            for i in range(emitting + 1, nodes):
                top = -INFINITY
                for a in range(self.incoming[i], self.incoming[i + 1]):
                    token = now[self.source[a]] + weights[a]
                    top = token if token > top else top
                now[i] = top
        return best[scores.shape[0], nodes]

    def viterbi(self, const double[::1] weights, const float[:, ::1] scores, double beam=INFINITY):
        """The best path, or None: (score, arc into each frame, score before that arc, uses of each arc).

        No back pointers are written: the way back is found again from the scores, on the best path alone.
        """
        self.check(weights, scores)
        cdef long length = scores.shape[0], emitting = self.arcs.emitting, t = length, node = self.arcs.nodes - 1
        cdef long a, chosen
        cdef double total, top, token
        path, entry_scores, uses = np.empty(length, np.int32), np.empty(length), np.zeros(self.arcs.count)
        cdef int[::1] taken = path
        cdef double[::1] before = entry_scores, counts = uses
        cdef double[:, ::1] best = np.empty((length + 1, self.arcs.nodes + 1))
        with nogil:
            total = self.best_scores(weights, scores, beam, best)
            while -INFINITY < total < INFINITY and node != emitting:
                top, chosen = -INFINITY, -1
                if node < emitting:
                    t -= 1
                    for a in range(2):
                        token = best[t, 1 + node - a] + weights[a * emitting + node]
                        if token > top:
                            top, chosen = token, a * emitting + node
                for a in range(self.incoming[node], self.incoming[node + 1]):
                    token = best[t, 1 + self.source[a]] + weights[a]
                    if token > top:
                        top, chosen = token, a
                if chosen < 0:
                    break
                if node < emitting:
                    taken[t], before[t] = chosen, best[t, 1 + self.source[chosen]]
                counts[chosen] += 1
                node = self.source[chosen]
        return (total, path, entry_scores, uses) if node == emitting else None

    def forward_backward(self, const double[::1] weights, const float[:, ::1] scores, double log_floor, bint exact=False):
        """None without a path, or (log likelihood, times, nodes, posteriors, expected uses of each arc).

        Posteriors below exp(log_floor) are left out. Unless `exact`, so may be paths that fall 700 behind.
        """
        self.check(weights, scores)
        cdef SumTask task
        cdef int status
        if scores.shape[0] == 0:
            return None
        task.length, task.columns, task.log_floor = scores.shape[0], scores.shape[1], log_floor
        room = task.length * self.arcs.emitting
        indices, posteriors, uses = np.empty((2, room), np.int32), np.empty(room), np.empty(self.arcs.count)
        cdef int[:, ::1] places = indices
        cdef double[::1] values = posteriors, counts = uses
        cdef double[::1] work = np.empty(sum_work_size(&self.arcs, task.length, task.columns))
        task.scores, task.weights, task.work, task.counts = &scores[0, 0], &weights[0], &work[0], &counts[0]
        task.times, task.visited, task.posteriors = &places[0, 0], &places[1, 0], &values[0]
        with nogil:
            status = forward_backward(&self.arcs, &task, exact)
        if status != 0 or not task.log_likelihood < INFINITY:
            return None
        return task.log_likelihood, indices[0, :task.found], indices[1, :task.found], posteriors[:task.found], uses

    cdef void best_endings(self, const double[::1] weights, const float[:, ::1] scores, double[:, ::1] rest,
                           double[::1] onward) noexcept nogil:
        """Fills rest[t, node], the best score from the node after t frames to the end."""
        cdef long emitting = self.arcs.emitting, length = scores.shape[0], t, i, a
        cdef const double *weight = &weights[0]
        cdef double *now
        for t in range(length, -1, -1):
            now = &rest[t, 0]
            for i in range(0 if t == length else emitting, self.arcs.nodes):
                now[i] = -INFINITY
            if t == length:
                now[self.arcs.nodes - 1] = 0
            else:
                for i in range(emitting):
                    onward[i] = rest[t + 1, i] + scores[t, self.column[i]]
                for i in range(emitting):
                    now[i] = max(onward[i] + weight[i], onward[i + 1] + weight[emitting + i + 1])
                for a in range(2 * emitting, self.arcs.first_null):
                    now[self.source[a]] = max(now[self.source[a]], onward[self.target[a]] + weight[a])
            for a in range(self.arcs.count - 1, self.arcs.first_null - 1, -1):
                now[self.source[a]] = max(now[self.source[a]], now[self.target[a]] + weight[a])

    cdef long pass_lists(self, const double[::1] weights, const float[:, ::1] scores, const int[::1] words, int most,
                         double[:, ::1] best, double[:, ::1] rest, double bound, Token *pool, long room,
                         int[:, :, ::1] lists) noexcept nogil:
        """Token passing with `most` tokens a node, keeping those that can still end above `bound`.

        lists[t % 2, node] is the range of the node's tokens in the pool, then t. Returns -1 if the pool fills.
        """
        cdef long emitting = self.arcs.emitting, nodes = self.arcs.nodes, used = 0, t, node, a, k, step, first
        cdef const double *forward
        cdef const double *backward
        cdef int held
        cdef int *span
        cdef double gain, needed
        cdef Token token
        lists[:, :, :] = -1
        for t in range(scores.shape[0] + 1):
            forward, backward = &best[t, 1], &rest[t, 0]
            for node in range(nodes):
                if not forward[node] + backward[node] > bound:
                    continue
                if used + most > room:
                    return -1
                held, needed, first = 0, bound - backward[node], self.incoming[node]
                if node == emitting:
                    pool[used], held = Token(0, 0, -1, -1), 1
                for step in range(-2 if node < emitting else 0, self.incoming[node + 1] - first):
                    a = first + step if step >= 0 else (step + 2) * emitting + node
                    span = &lists[(t + (node < emitting)) & 1, self.source[a], 0]
                    if span[2] != t - (node < emitting):
                        continue
                    gain = weights[a] + (scores[t - 1, self.column[node]] if node < emitting else 0)
                    for k in range(span[0], span[1]):
                        token = Token(pool[k].score + gain, pool[k].history, a, k)
                        if not token.score > needed or (held == most and token.score <= pool[used + most - 1].score):
                            break
                        if words[a] >= 0:
                            token.history = extend(token.history, words[a])
                        held = offer(pool + used, held, most, token)
                span = &lists[t & 1, node, 0]
                span[0], span[1], span[2] = used, used + held, t
                used += held
        return used

    def nbest(self, const double[::1] weights, const float[:, ::1] scores, const int[::1] words, int most):
        """The best path of each of the `most` best word strings: [(score, arc into each frame, score before it)].

        words[arc] is the word that the arc begins, or negative. Each node keeps its best tokens with distinct
        histories, which is exact. The best score from each node to the end is known, so a bound on the final
        score prunes without error; it is lowered until enough strings lie above it.
        """
        self.check(weights, scores)
        if words.shape[0] != self.arcs.count or most < 1:
            raise ValueError("need a word index per arc, and at least one string")
        cdef long length = scores.shape[0], nodes = self.arcs.nodes, room = most * min(nodes, 128) * (length + 1), used, k, t, i
        cdef double[:, ::1] best = np.empty((length + 1, nodes + 1)), rest = np.empty((length + 1, nodes))
        cdef double[::1] onward = np.full(self.arcs.emitting + 1, -INFINITY), before
        cdef int[:, :, ::1] lists = np.empty((2, nodes, 3), np.int32)
        cdef int[::1] taken
        cdef unsigned char[::1] memory
        cdef double top, bound, margin = 100
        with nogil:
            top = self.best_scores(weights, scores, INFINITY, best)
            self.best_endings(weights, scores, rest, onward)
        if not -INFINITY < top < INFINITY:
            return []
        while True:
            if room >= 2**31:
                raise MemoryError("too many tokens for N-best")
            memory = np.empty(room * sizeof(Token), np.uint8)
            bound = top - margin
            with nogil:
                used = self.pass_lists(weights, scores, words, most, best, rest, bound, <Token *>&memory[0], room, lists)
            if used < 0:
                room *= 4
            elif lists[length & 1, nodes - 1, 1] - lists[length & 1, nodes - 1, 0] == most or margin == INFINITY:
                break
            else:
                margin = 1.7 * margin if margin < 2000 else INFINITY
        cdef Token *pool = <Token *>&memory[0]
        paths = []
        for i in range(lists[length & 1, nodes - 1, 0], lists[length & 1, nodes - 1, 1]):
            path, entry_scores = np.empty(length, np.int32), np.empty(length)
            taken, before, k, t = path, entry_scores, i, length
            while pool[k].arc >= 0:
                if self.target[pool[k].arc] < self.arcs.emitting:
                    t -= 1
                    taken[t], before[t] = pool[k].arc, pool[pool[k].previous].score
                k = pool[k].previous
            paths.append((pool[i].score, path, entry_scores))
        return paths
