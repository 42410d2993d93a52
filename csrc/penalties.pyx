"""The best word string under each of many insertion penalties, in one pass over the scores."""

import numpy as np

from libc.math cimport INFINITY


cdef extern from "penalties.h" nogil:
    enum: LANES
    ctypedef struct Tokens:
        float *score
        int *history
    ctypedef struct Loop:
        const int *source
        const int *target
        const int *column
        const int *beginning
        const float *weights
        const float *penalties
        long emitting, nodes, count, beginnings
    void penalties_choose()
    const Tokens *sweep_lanes(const Loop *loop, const float *scores, long length, long columns, Tokens *work, int *histories)


penalties_choose()
MOST_PENALTIES = LANES


cdef class PenaltySweep:
    """A graph in search.pyx's layout. words[arc] is the name of the word that the arc begins, or None."""

    cdef Loop loop
    cdef const int[::1] source, target, column, beginning, starts
    cdef const float[::1] weights, penalties
    cdef list names
    cdef long columns, lanes

    def __init__(self, source, target, column, weights, words, penalties):
        source, target, column = (np.array(each, np.int32) for each in (source, target, column))
        begins = np.array([word is not None for word in words])
        emitting, nodes = len(column), target.max() + 1
        if not len(source) == len(target) == len(weights) == len(begins) > 2 * emitting > 0:
            raise ValueError("need a source, a target, a weight and a word for each arc")
        if min(source.min(), target.min(), column.min()) < 0 or source.max() >= nodes or nodes < emitting + 2:
            raise ValueError("an arc leaves the graph")
        if (source[begins] < emitting).any() or (target[begins] >= emitting).any():
            raise ValueError("a word must begin on an arc from a null node to an emitting one")
        if not 1 <= len(penalties) <= LANES:
            raise ValueError(f"need from 1 to {LANES} penalties")
        self.source, self.target, self.column = source, target, column
        self.beginning = np.where(begins, begins.cumsum() - 1, -1).astype(np.int32)
        self.starts = source[begins] - np.int32(emitting)
        self.names = [word for word in words if word is not None]
        self.weights, self.penalties = np.array(weights, np.float32), np.resize(np.array(penalties, np.float32), LANES)
        self.columns, self.lanes = column.max() + 1, len(penalties)
        self.loop = Loop(&self.source[0], &self.target[0], &self.column[0], &self.beginning[0], &self.weights[0],
                         &self.penalties[0], emitting, nodes, len(source), len(self.names))

    def best_words(self, const float[:, ::1] scores):
        """A tuple of words for each penalty; None if there is no path."""
        cdef long length = scores.shape[0], nulls = self.loop.nodes - self.loop.emitting, lane, history, beginning
        cdef const Tokens *end
        if scores.shape[1] < self.columns:
            raise ValueError(f"the graph needs {self.columns} columns of scores and has {scores.shape[1]}")
        if length * self.loop.beginnings >= 2**31:
            raise MemoryError("the utterance is too long to search with many penalties")
        if length == 0:
            return None
        cdef unsigned char[::1] work = np.empty(2 * (self.loop.nodes + 1) * sizeof(Tokens) + 64, np.uint8)
        cdef int[:, :, ::1] histories = np.empty((length, nulls, LANES), np.int32)
        cdef Tokens *aligned = <Tokens *>((<size_t>&work[0] + 63) & ~<size_t>63)
        with nogil:
            end = sweep_lanes(&self.loop, &scores[0, 0], length, scores.shape[1], aligned, &histories[0, 0, 0])
        if not -INFINITY < end.score[0] < INFINITY:
            return None
        strings = []
        for lane in range(self.lanes):
            words, history = [], end.history[lane]
            while history >= 0:
                beginning = history % self.loop.beginnings
                words.append(self.names[beginning])
                history = histories[history // self.loop.beginnings, self.starts[beginning], lane]
            words.reverse()
            strings.append(tuple(words))
        return strings
