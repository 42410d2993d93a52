"""The smoothing filter of MVA (Chen and Bilmes)."""

from pydantic import Field

from aurora_cli.features.step import FrameStep
from aurora_cli.kernels.denoise import feed_back
from aurora_cli.types import Frames


class Arma(FrameStep):
    """The mean of `order` earlier outputs, this frame and `order` later ones. Edge frames are kept."""

    order: int = Field(2, ge=1, le=50, description="The frames averaged on either side.")

    def transform(self, frames: Frames) -> Frames:
        result, start, stop = frames.copy(), self.order, len(frames) - self.order
        if start < stop:
            weight = 1 / (2 * self.order + 1)
            for ahead in range(1, self.order + 1):
                result[start:stop] += frames[start + ahead : stop + ahead]
            result[start:stop] *= weight
            feed_back(result, weight, self.order, start, stop)
        return result


STEP = Arma
