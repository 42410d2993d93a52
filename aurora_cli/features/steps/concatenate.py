"""Several front ends side by side."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import Signal, Step, Steps, chain_shift, check_chain, run_chain
from aurora_cli.options import Options
from aurora_cli.types import Seconds


class Part(Options):
    steps: Steps = Field(description="The part's steps from audio to frames.")


class Concatenate(Step):
    """Joins the frames of its parts. A part with more frames than another loses them from both ends."""

    gives = "frames"

    parts: tuple[Part, ...] = Field(
        min_length=1, description="The front ends whose frames are joined, in order."
    )

    def check(self, rate: int) -> None:
        for part in self.parts:
            check_chain(part.steps, rate)
        shifts = [chain_shift(part.steps, rate) for part in self.parts]
        if len(set(shifts)) > 1:
            raise AuroraError(f"step '{self.step}': the parts' frame shifts differ: {shifts} s")

    def frame_shift(self, rate: int) -> Seconds:
        return chain_shift(self.parts[0].steps, rate)

    def inner_steps(self) -> Sequence[Step]:
        return [step for part in self.parts for step in part.steps]

    def with_inner(self, change: Callable[[Sequence[Step]], Sequence[Step]]) -> Self:
        parts = tuple(part.model_copy(update={"steps": tuple(change(part.steps))}) for part in self.parts)
        return self.model_copy(update={"parts": parts})

    def at_rate(self, rate: int) -> Self:
        return self.with_inner(lambda steps: [step.at_rate(rate) for step in steps])

    def apply(self, signal: Signal) -> Signal:
        results = [run_chain(part.steps, signal).values for part in self.parts]
        count = min(map(len, results))
        return signal.holding(np.hstack([part[(len(part) - count) // 2 :][:count] for part in results]))


STEP = Concatenate
