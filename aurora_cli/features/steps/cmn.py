"""Mean normalisation."""

from aurora_cli.features.dynamics import normalise
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Frames


class Cmn(FrameStep):
    """Subtracts the utterance's mean."""

    def transform(self, frames: Frames) -> Frames:
        return normalise(frames, variance=False)


STEP = Cmn
