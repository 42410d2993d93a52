"""What a network is trained to raise, with its derivatives by the logits."""

from typing import NamedTuple

import numpy as np

from aurora_cli.models.hmm import HmmSet
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.graph import Graph
from aurora_cli.search.network import transcript, word_loop
from aurora_cli.types import Array

LOG_POSTERIOR_FLOOR = -12.0


class Objective(NamedTuple):
    value: float
    slopes: Array  # (frames, states)


def frame_objective(log_posteriors: Array, states: Array, smoothing: float) -> Objective:
    """The log posterior of the aligned states, with a share `smoothing` of the target spread over all."""
    right = np.arange(len(states)), states
    value = (1 - smoothing) * log_posteriors[right].sum() + smoothing * log_posteriors.mean(axis=1).sum()
    slopes = smoothing / log_posteriors.shape[1] - np.exp(log_posteriors)
    slopes[right] += 1 - smoothing
    return Objective(float(value), slopes)


class SequenceCriterion:
    """Maximum mutual information: the transcript's paths against all those of the word loop.

    All log weights are multiplied by `scale`, as neighbouring frames' scores are far from independent.
    """

    def __init__(self, hmms: HmmSet, scale: float) -> None:
        self.hmms, self.scale, self.compiler = hmms, scale, Compiler(hmms)
        self.loop = self.compiler.compile(word_loop(hmms))

    def _summed(self, graph: Graph, scores: Array) -> Objective | None:
        own = np.ascontiguousarray(scores.take(graph.states, axis=1) * self.scale, np.float32)
        found = graph.occupancy(graph.weights(self.hmms) * self.scale, own, LOG_POSTERIOR_FLOOR)
        return Objective(found.score, found.states.dense(*scores.shape)) if found else None

    def __call__(self, scores: Array, words: tuple[str, ...]) -> Objective | None:
        """None if the words do not fit. Each frame's slopes sum to zero, so they hold for the logits too."""
        # Not the compiler's cached graph: reordered words would fill that cache.
        right = self._summed(self.compiler.compile(transcript(self.hmms, words, free_pauses=True)), scores)
        rivals = self._summed(self.loop, scores) if right and words else None
        if right is None or rivals is None:
            return None
        return Objective(right.value - rivals.value, self.scale * (right.slopes - rivals.slopes))
