"""Frequency filtering (Nadeu's FF2)."""

from aurora_cli.features.step import FrameStep
from aurora_cli.types import Frames


class FrequencyFilter(FrameStep):
    """S(k+1) - S(k-1) for each band with two neighbours, from low to high."""

    def transform(self, frames: Frames) -> Frames:
        return frames[:, 2:] - frames[:, :-2]


STEP = FrequencyFilter
