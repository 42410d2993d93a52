"""Aligning the training set with its transcripts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import isnan
from typing import Any, NamedTuple, TypeVar

import numpy as np

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.kernels.search import Block
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import LOG_POSTERIOR_FLOOR, is_plain_gmm, require_gmm
from aurora_cli.models.model import Model
from aurora_cli.parallel import map_indices
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.graph import Graph, Path
from aurora_cli.training.job import BLOCK, Job
from aurora_cli.training.statistics import Moments, Progress, Statistics
from aurora_cli.types import Array, Frames

MARGIN = 3  # steps along the graph by which an alignment may move without the utterance being done again

Sum = TypeVar("Sum", bound=Statistics)


class Aligned(NamedTuple):
    number: int  # the utterance's index
    frames: Frames
    states: Posteriors


@dataclass
class Gathered(Statistics):
    progress: Progress
    sums: Statistics
    alive: list[Array] = field(default_factory=list)  # per block


class Supervision:
    """A model on its training set. `data` is what the emission model scores: after any transforms.

    `moments` leaves the nodes that had any posterior in `alive`. Given as `was_alive` for the next pass on the same
    data and graphs, they narrow its search.
    """

    def __init__(
        self,
        model: Model,
        data: FeatureSet,
        compiler: Compiler | None = None,
        free_pauses: bool = False,
        was_alive: list[Array] | None = None,
    ):
        self.model, self.data, self.free_pauses = model, data, free_pauses
        self.compiler = compiler or Compiler(model.hmms)
        self.was_alive = was_alive
        self.alive: list[Array] = []

    def _graph(self, index: int) -> Graph:
        return self.compiler.transcript(self.data.utterances[index].words, self.free_pauses)

    def best_path(self, index: int) -> Path | None:
        graph = self._graph(index)
        scores = self.model.emission.scores(self.data.frames(index), graph.states)
        return graph.best_path(graph.weights(self.model.hmms), scores)

    def best_paths(self, job: Job) -> Iterator[Path | None]:
        skipped = []
        for index, path in enumerate(map_indices(self.best_path, len(self.data), job.jobs)):
            if path is None:
                skipped.append(index)
            yield path
        job.skip(skipped)

    def labels(self, job: Job) -> list[Array | None]:
        """Each utterance's best state per frame; None where it has no path."""
        return [path.states if path else None for path in self.best_paths(job)]

    def gather(
        self,
        job: Job,
        empty: Callable[[], Sum],
        add: Callable[[Sum, Aligned], None],
        viterbi: bool = False,
        exact: bool = False,
    ) -> tuple[Progress, Sum]:
        """One pass: `add` sees each utterance's state posteriors, from all paths or from the best one."""
        hmms, emission = self.model.hmms, self.model.emission

        def work(block: range) -> Gathered:
            progress, sums = Progress(np.zeros(len(hmms.log_transitions))), empty()
            for index in block:
                graph = self._graph(index)
                frames = self.data.frames(index)
                weights, scores = graph.weights(hmms), emission.scores(frames, graph.states)
                if viterbi:
                    path = graph.best_path(weights, scores)
                    occupancy = path.occupancy() if path else None
                else:
                    occupancy = graph.occupancy(weights, scores, exact=exact)
                progress.add(index, len(frames), graph, occupancy)
                if occupancy:
                    add(sums, Aligned(index, frames, occupancy.states))
            return Gathered(progress, sums)

        return self._summed(job, work)

    def moments(self, job: Job, viterbi: bool = False, exact: bool = False) -> tuple[Progress, Moments]:
        """One pass: each Gaussian's moments, from all paths, or from the best path and its best Gaussians."""
        gmm, hmms = require_gmm(self.model.emission, "re-estimation"), self.model.hmms
        packed = gmm.packed  # here, or threads might each make their own

        def add(moments: Moments, aligned: Aligned) -> None:
            moments.add(aligned.frames, gmm.split(aligned.frames, aligned.states, hard=viterbi))

        def work(block: range) -> Gathered:
            frames = [self.data.frames(index) for index in block]
            utterances = Block([self._graph(index) for index in block], [packed] * len(block), frames)
            was_alive = self.was_alive[block.start // BLOCK] if self.was_alive and not exact else None
            scores, alive, uses, *sums = utterances.train(
                hmms.log_transitions, LOG_POSTERIOR_FLOOR, viterbi, exact, was_alive, MARGIN
            )
            progress = Progress(uses)
            for index, own, score in zip(block, frames, scores.tolist(), strict=True):
                if isnan(score):
                    progress.skipped.append(index)
                else:
                    progress.score += score
                    progress.frames += len(own)
            return Gathered(progress, Moments(*sums), [] if viterbi else [alive])

        if is_plain_gmm(gmm):
            return self._summed(job, work)
        return self.gather(job, lambda: Moments.zeros(*gmm.means.shape), add, viterbi, exact)

    def _summed(self, job: Job, work: Callable[[range], Gathered]) -> tuple[Progress, Any]:
        total = job.accumulate(work)
        job.skip(total.progress.skipped)
        self.alive = total.alive
        return total.progress, total.sums
