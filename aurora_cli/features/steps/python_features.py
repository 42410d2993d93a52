"""A user's Python function that computes features."""

from pydantic import Field

from aurora_cli.features.step import Signal
from aurora_cli.features.user_function import FunctionStep
from aurora_cli.types import Seconds


class PythonFeatures(FunctionStep):
    """Takes `function(samples, rate)` as frames that lie `shift` apart."""

    gives = "frames"

    shift: Seconds = Field(0.01, gt=0, le=1, description="Time between frames, in seconds.")

    def frame_shift(self, rate: int) -> Seconds:
        return self.shift

    def apply(self, signal: Signal) -> Signal:
        return signal.holding(self.call(signal, axes=2))


STEP = PythonFeatures
