"""Time derivatives."""

from typing import Annotated

from pydantic import Field

from aurora_cli.features.dynamics import add_deltas
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Frames


class Deltas(FrameStep):
    """Appends a derivative for each window: deltas, then accelerations."""

    windows: tuple[Annotated[int, Field(ge=1, le=100)], ...] = Field(
        (3, 2), max_length=4, description="frames on either side, for each derivative in turn"
    )

    def transform(self, frames: Frames) -> Frames:
        return add_deltas(frames, self.windows)


STEP = Deltas
