"""A graph of states and arcs, and the searches over it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import isnan
from typing import NamedTuple

import numpy as np

from aurora_cli.kernels.search import Block, Trellis, segments
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import LOG_POSTERIOR_FLOOR, Gmm
from aurora_cli.models.hmm import NON_WORDS, HmmSet
from aurora_cli.types import Array, Frames

SAMPLING = 4  # looking ahead scores one frame in so many


class Segment(NamedTuple):
    """A word, silence or pause over the frames start:end."""

    word: str
    start: int
    end: int
    score: float


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and arcs in the kernel's layout (csrc/search.pyx).

    An arc's log weight is its grammar weight plus the log of one HMM transition, looked up at the
    time of the search. So a graph stays valid while training re-estimates the transitions.
    Each search takes scores of shape (frames, len(states)).
    """

    trellis: Trellis
    states: Array  # the emission states that the graph uses, sorted
    node_states: Array  # per emitting node: its emission state
    node_words: Array  # per emitting node: index into `words`
    words: list[str]
    targets: Array  # per arc: its target node
    grammar: Array  # per arc
    transitions: Array  # per arc: index into HmmSet.log_transitions, or -1
    begins: Array  # per arc: the index of the word that it begins, or -1
    sources: Array | None = None  # per arc: its source node

    def weights(self, hmms: HmmSet) -> Array:
        return self.grammar + hmms.log_transitions[self.transitions]

    def best_path(self, weights: Array, scores: Array, beam: float = np.inf) -> "Path | None":
        found = self.trellis.viterbi(weights, scores, beam)
        return Path(self, *found) if found else None

    def best_paths(
        self,
        weights: Array,
        gmm: Gmm,
        utterances: list[Frames],
        beam: float = np.inf,
        look_ahead: float | None = None,
    ) -> "list[Path | None]":
        """Scores and searches many utterances in one call. Where `beam` leaves no path, it is done without.

        With `look_ahead`, a first search on a sample of the frames finds the paths within so much of its best one,
        and states are scored only where those pass through them.
        """
        count, sampled = len(utterances), None
        if look_ahead is not None and any(map(len, utterances)):
            samples = [frames[::SAMPLING] for frames in utterances if len(frames)]
            sampled = gmm.scores(np.concatenate(samples), self.states)
        block = Block([self] * count, [gmm.packed] * count, utterances)
        scores, arcs, before = block.decode(weights, beam, sampled, SAMPLING, look_ahead or 0)
        edges = [0, *accumulate(map(len, utterances))]
        return [
            None if isnan(score) else Path(self, score, arcs[start:end], before[start:end])
            for score, (start, end) in zip(scores.tolist(), pairwise(edges), strict=True)
        ]

    def best_strings(self, weights: Array, scores: Array, count: int) -> "list[Path]":
        """The best path of each of the `count` best word strings, silence and pauses aside."""
        return [
            Path(self, *found) for found in self.trellis.nbest(weights, scores, self._begins_spoken, count)
        ]

    def occupancy(
        self, weights: Array, scores: Array, log_floor: float = LOG_POSTERIOR_FLOOR, exact: bool = False
    ) -> "Occupancy | None":
        """No path is lost. `exact` sums logarithms in double precision, which is many times slower."""
        found = self.trellis.forward_backward(weights, scores, log_floor, exact)
        if found is None:
            return None
        log_likelihood, times, nodes, posteriors, uses = found
        return Occupancy(log_likelihood, Posteriors(times, self.node_states[nodes], posteriors), nodes, uses)

    @cached_property
    def _begins_spoken(self) -> Array:
        is_spoken = np.array([*(word not in NON_WORDS for word in self.words), False])
        return np.where(is_spoken[self.begins], self.begins, -1).astype(np.int32)


class Occupancy(NamedTuple):
    """The sum over all paths."""

    score: float
    states: Posteriors
    nodes: Array  # the node of each entry of `states`
    uses: Array  # per arc: the expected number of times that it is taken


@dataclass(frozen=True, eq=False)
class Path:
    graph: Graph
    score: float
    arcs: Array  # per frame: the arc into its node
    before: Array  # per frame: the score before that arc
    uses: Array | None = None  # per arc: the number of times that it is taken

    @cached_property
    def nodes(self) -> Array:
        return self.graph.targets[self.arcs]

    @cached_property
    def states(self) -> Array:
        return self.graph.node_states[self.nodes]

    @cached_property
    def segments(self) -> list[Segment]:
        return segments(Segment, self.graph.words, self.graph.begins, self.arcs, self.before, self.score)

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(segment.word for segment in self.segments if segment.word not in NON_WORDS)

    def occupancy(self) -> Occupancy:
        """This path as if it were the only one."""
        assert self.uses is not None
        return Occupancy(self.score, Posteriors.of_labels(self.states), self.nodes, self.uses)
