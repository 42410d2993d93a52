"""Log frame energy."""

import math

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import Signal, Step


class Energy(Step):
    """Appends the log of the frame's energy before pre-emphasis and windowing."""

    takes = "frames"
    gives = "frames"

    log_floor: float = Field(
        -50, ge=-80, le=80, description="The least natural log of the energy, in 16-bit units."
    )

    def apply(self, signal: Signal) -> Signal:
        if signal.energy is None:
            raise AuroraError(
                f"step '{self.step}' needs an earlier step that measures it, such as 'spectrum'"
            )
        log_energy = np.log(np.maximum(signal.energy, math.exp(self.log_floor)))
        return signal.holding(np.concatenate([signal.values, log_energy[:, None]], axis=1))


STEP = Energy
