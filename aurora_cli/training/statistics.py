"""Statistics that add up, so that threads, shards and cluster jobs are one mechanism."""

from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from aurora_cli.kernels.gmm import accumulate
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.stored import Stored
from aurora_cli.search.graph import Graph, Occupancy
from aurora_cli.types import Array, Frames


class Statistics(Stored):
    """A dataclass whose fields all support `+=`."""

    def __iadd__(self, other: Self) -> Self:
        for entry in fields(self):
            total = getattr(self, entry.name)
            total += getattr(other, entry.name)
            setattr(self, entry.name, total)
        return self


@dataclass
class Moments(Statistics):
    """Per class: the sums of w, w x and w x^2 over frames x of weight w."""

    counts: Array  # (classes,)
    sums: Array  # (classes, dim)
    squares: Array  # (classes, dim)

    @classmethod
    def zeros(cls, classes: int, dim: int) -> "Moments":
        return cls(np.zeros(classes), np.zeros((classes, dim)), np.zeros((classes, dim)))

    @classmethod
    def of_visited(cls, frames: Frames, posteriors: Posteriors) -> tuple[Array, "Moments"]:
        """The classes that occur, and the moments of those alone."""
        present = np.bincount(posteriors.classes) > 0
        visited = present.nonzero()[0].astype(np.int32)
        moments = cls.zeros(len(visited), frames.shape[1])
        moments.add(
            frames, posteriors._replace(classes=(present.cumsum(dtype=np.int32) - 1)[posteriors.classes])
        )
        return visited, moments

    def add(self, frames: Frames, posteriors: Posteriors) -> None:
        accumulate(frames, *posteriors, self.counts, self.sums, self.squares)

    def pooled(self) -> "Moments":
        """All classes as one."""
        return Moments(*(part.sum(axis=0, keepdims=True) for part in (self.counts, self.sums, self.squares)))

    @property
    def means(self) -> Array:
        return self.sums / np.maximum(self.counts, 1e-30)[:, None]

    @property
    def variances(self) -> Array:
        return np.maximum(self.squares / np.maximum(self.counts, 1e-30)[:, None] - self.means**2, 0)


def expected_rows(table: Frames, posteriors: Posteriors, length: int) -> Array:
    """Per frame, the sum of its classes' rows of `table` by their posteriors."""
    moments = Moments.zeros(length, table.shape[1])
    moments.add(table, Posteriors(posteriors.classes, posteriors.times, posteriors.weights))
    return moments.sums


@dataclass
class Progress(Statistics):
    """What a pass over the training set saw."""

    transitions: Array  # uses of each entry of HmmSet.log_transitions
    score: float = 0.0
    frames: int = 0
    skipped: list[int] = field(default_factory=list)  # indices of the utterances that had no path

    def add(self, index: int, frames: int, graph: Graph, occupancy: Occupancy | None) -> None:
        if occupancy is None:
            self.skipped.append(index)
            return
        self.score += occupancy.score
        self.frames += frames
        np.add.at(self.transitions, graph.transitions, occupancy.uses)

    @property
    def per_frame(self) -> float:
        return self.score / max(self.frames, 1)
