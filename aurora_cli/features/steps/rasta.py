"""RASTA filtering (Hermansky and Morgan)."""

from pydantic import Field

from aurora_cli.features.dynamics import add_deltas
from aurora_cli.features.step import FrameStep
from aurora_cli.kernels.denoise import feed_back
from aurora_cli.types import Frames


class Rasta(FrameStep):
    """The band-pass 0.1 (2 z^2 + z - 1/z - 2/z^2) / (1 - pole/z) on each log trajectory."""

    pole: float = Field(0.98, ge=0, lt=1, description="The pole of the filter's integrator.")

    def transform(self, frames: Frames) -> Frames:
        slopes = add_deltas(frames, (2,))[:, frames.shape[1] :].copy()  # the numerator
        feed_back(slopes, self.pole, 1, 1, len(slopes))
        return slopes


STEP = Rasta
