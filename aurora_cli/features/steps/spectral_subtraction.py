"""Spectral subtraction."""

import numpy as np
from pydantic import Field

from aurora_cli.features.noise_floor import quietest
from aurora_cli.features.step import Signal, Step


class SpectralSubtraction(Step):
    """Subtracts the mean spectrum of the quietest frames: max(S - factor N, floor S)."""

    takes = "spectra"
    gives = "spectra"

    quiet_share: float = Field(0.2, gt=0, le=1)
    factor: float = Field(5, ge=0)
    floor: float = Field(0.5, ge=0, le=1)

    def apply(self, signal: Signal) -> Signal:
        spectra = signal.values
        if not len(spectra):
            return signal
        noise = spectra[quietest(spectra.sum(axis=1), self.quiet_share)].mean(axis=0)
        return signal.holding(np.maximum(spectra - self.factor * noise, self.floor * spectra))


STEP = SpectralSubtraction
