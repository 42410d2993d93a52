"""Speed perturbation."""

from typing import Annotated

from pydantic import Field

from aurora_cli.features.step import Signal, Step
from aurora_cli.formats.audio import resample


class Speed(Step):
    """Plays the audio faster by one of `factors`, drawn per utterance and taken to two decimals."""

    factors: tuple[Annotated[float, Field(ge=0.25, le=4)], ...] = Field(
        (0.9, 1.1), min_length=1, description="The speeds to draw from, as multiples of the original."
    )

    def apply(self, signal: Signal) -> Signal:
        factor = signal.random(self.step).choice(self.factors)
        return signal.holding(resample(signal.values, round(100 * factor), 100))


STEP = Speed
