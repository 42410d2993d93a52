"""Windows of frames."""

from pydantic import Field

from aurora_cli.features.dynamics import splice
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Frames


class Splice(FrameStep):
    """Joins each frame with `context` neighbours on either side."""

    context: int = Field(4, ge=0, le=100, description="frames on either side")

    def transform(self, frames: Frames) -> Frames:
        return splice(frames, self.context)


STEP = Splice
