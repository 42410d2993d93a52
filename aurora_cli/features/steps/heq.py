"""Histogram equalisation."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Array, Frames


class Heq(FrameStep):
    """Maps each dimension's ranks in the utterance onto a standard normal distribution. Ties share a rank."""

    def transform(self, frames: Frames) -> Frames:
        count, columns = len(frames), as_frames(frames.T)
        result = np.empty_like(columns)
        # Places in the flattened columns, sorted within each.
        order = (columns.argsort(axis=1) + count * np.arange(len(columns))[:, None]).ravel()
        ordered = columns.ravel()[order]
        if not len(ordered):
            return frames
        is_new = np.r_[True, ordered[1:] != ordered[:-1]]
        is_new[::count] = True
        starts = np.flatnonzero(is_new)
        ties = np.diff(starts, append=len(ordered))
        result.ravel()[order] = np.repeat(_quantiles(count)[2 * (starts % count) + ties - 1], ties)
        return as_frames(result.T)


@lru_cache(maxsize=1024)
def _quantiles(count: int) -> Array:
    """The normal quantile of (rank + 1/2) / count, for ranks 0, 1/2, 1, ..."""
    return np.array([NormalDist().inv_cdf(half / (2 * count)) for half in range(1, 2 * count)], np.float32)


STEP = Heq
