"""Mean and variance normalisation."""

from aurora_cli.features.dynamics import normalise
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Frames


class Mvn(FrameStep):
    """Gives each dimension zero mean and unit variance over the utterance."""

    def transform(self, frames: Frames) -> Frames:
        return normalise(frames)


STEP = Mvn
