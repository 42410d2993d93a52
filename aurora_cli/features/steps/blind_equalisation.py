"""Blind channel equalisation, in the manner of ES 202 050."""

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import Signal, Step
from aurora_cli.kernels.denoise import track_bias

SILENT_LOG_ENERGY = 3.3  # frames below this teach nothing about the channel


class BlindEqualisation(Step):
    """Pulls the long-term shape of the log bands toward a flat spectrum's by LMS, keeping their level."""

    takes = "frames"
    gives = "frames"

    step_size: float = Field(0.009, ge=0, le=1, description="The LMS step per frame.")

    def apply(self, signal: Signal) -> Signal:
        filters = signal.filters
        if filters is None or signal.energy is None or filters.shape[1] != signal.values.shape[1]:
            raise AuroraError(f"step '{self.step}' must directly follow 'mel'")
        errors = signal.values - np.log(np.maximum(filters.sum(axis=0), 1e-3))
        errors -= errors.mean(axis=1, keepdims=True)
        weights = (np.log(np.maximum(signal.energy, 1)) - SILENT_LOG_ENERGY).clip(0, 1)
        return signal.holding(signal.values - track_bias(errors, self.step_size * weights))


STEP = BlindEqualisation
