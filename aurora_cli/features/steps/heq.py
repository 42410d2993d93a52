"""Histogram equalisation."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.step import FrameStep
from aurora_cli.kernels.denoise import equalise
from aurora_cli.types import Array, Frames


class Heq(FrameStep):
    """Maps each dimension's ranks in the utterance onto a standard normal distribution. Ties share a rank."""

    def transform(self, frames: Frames) -> Frames:
        if not frames.size:
            return frames
        columns = as_frames(frames.T)
        return equalise(columns, columns.argsort(axis=1), _quantiles(len(frames)))


@lru_cache(maxsize=1024)
def _quantiles(count: int) -> Array:
    """The normal quantile of (rank + 1/2) / count, for ranks 0, 1/2, 1, ..."""
    shares = np.arange(1, 2 * count) / (2 * count)
    return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), np.float32)


STEP = Heq
