"""Cutting audio into analysis frames."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import PCM_SCALE, Step
from aurora_cli.types import Array, Seconds


class FramingStep(Step):
    """A step that cuts frames from sample 0 on, without padding."""

    window: Seconds = Field(0.025, gt=0, le=1, description="The length of a frame, in seconds.")
    shift: Seconds = Field(0.01, gt=0, le=1, description="The time between frames, in seconds.")

    def lengths(self, rate: int) -> tuple[int, int]:
        """The window and the shift in samples."""
        return round(self.window * rate), round(self.shift * rate)

    def check(self, rate: int) -> None:
        window, shift = self.lengths(rate)
        if window < 4 or shift < 1:
            raise AuroraError(
                f"step '{self.step}': a window of {window} and a shift of {shift} samples are too short"
            )

    def frame_shift(self, rate: int) -> Seconds:
        return self.lengths(rate)[1] / rate


@cache
def pcm_hamming(length: int) -> Array:
    """A Hamming window that also scales to 16-bit units."""
    return (PCM_SCALE * np.hamming(length)).astype(np.float32)


def fft_size(window: int) -> int:
    return 1 << (window - 1).bit_length()
