"""HMM2 as a feature extractor for a second pass."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.hmm2 import Hmm2, require_hmm2
from aurora_cli.models.model import Model, Transform
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.types import Array, Frames


@dataclass(frozen=True, eq=False)
class SharedBoundaries(Transform):
    """The segmentation along frequency by one secondary HMM that all states share."""

    hmm2: Hmm2

    def __call__(self, frames: Frames) -> Frames:
        return as_frames(self.hmm2.boundaries(frames, np.zeros(len(frames), np.int32)))


@dataclass(frozen=True, eq=False)
class DecodedBoundaries(Transform):
    """The segmentation along frequency in the state that a first pass decodes, and a time index.

    The index is the frame's place, from 0 to 1, within its stay in one temporal `state` (the paper's), or within
    its `word` or pause. Training data is decoded like any other, so these features never depend on a transcript.
    """

    model: Model
    penalty: float
    time_index: str = "word"  # that of the models which were stored without it

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self.model, Search(penalty=self.penalty))

    def __call__(self, frames: Frames) -> Frames:
        hmm2, frames = require_hmm2(self.model.emission, "HMM2 features"), self.model.transform(frames)
        path = self._decoder.best_path(self._decoder.loop_scores((hmm2, frames)))
        if path is None:
            states, starts = np.full(len(frames), [*self.model.hmms.silence_states, 0][0]), [0]
        elif self.time_index == "word":
            states, starts = path.states, [segment.start for segment in path.segments]
        else:
            states, starts = path.states, np.flatnonzero(np.diff(path.nodes, prepend=-1)).tolist()
        return as_frames(np.column_stack([hmm2.boundaries(frames, states), _places(starts, len(frames))]))


def _places(starts: list[int], frames: int) -> Array:
    """The middle of each frame as a share of its segment."""
    lengths = np.diff([*starts, frames])
    return (np.arange(frames) - np.repeat(starts, lengths) + 0.5) / np.repeat(lengths, lengths)
