"""The offset filter of ES 201 108."""

from pydantic import Field

from aurora_cli.features.step import Signal, Step
from aurora_cli.kernels.spectra import remove_offset


class RemoveOffset(Step):
    """Removes DC: y[n] = x[n] - x[n-1] + pole y[n-1]."""

    pole: float = Field(0.999, ge=0, lt=1, description="The filter's pole; nearer to 1 cuts less.")

    def apply(self, signal: Signal) -> Signal:
        return signal.holding(remove_offset(signal.values, self.pole))


STEP = RemoveOffset
