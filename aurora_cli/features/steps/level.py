"""Level perturbation."""

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import Signal, Step
from aurora_cli.types import Decibels


class Level(Step):
    """Applies a gain between `low` and `high` dB, drawn uniformly per utterance. Nothing is clipped."""

    low: Decibels = Field(-10, ge=-100, le=100, description="The least gain, in dB.")
    high: Decibels = Field(10, ge=-100, le=100, description="The greatest gain, in dB.")

    def check(self, rate: int) -> None:
        if self.low > self.high:
            raise AuroraError(f"step '{self.step}': low ({self.low:g} dB) is above high ({self.high:g} dB)")

    def apply(self, signal: Signal) -> Signal:
        gain = signal.random(self.step).uniform(self.low, self.high)
        return signal.holding(signal.values * 10 ** (gain / 20))


STEP = Level
