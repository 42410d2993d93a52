"""Spectral subtraction."""

import numpy as np
from pydantic import Field

from aurora_cli.features.noise_floor import quietest
from aurora_cli.features.step import Signal, Step


class SpectralSubtraction(Step):
    """Subtracts the mean spectrum of the quietest frames: max(S - factor N, floor S)."""

    takes = "spectra"
    gives = "spectra"

    quiet_share: float = Field(
        0.2, gt=0, le=1, description="The share of the frames, the quietest, that give the noise."
    )
    factor: float = Field(5, ge=0, description="The multiple of the noise that is subtracted.")
    floor: float = Field(0.5, ge=0, le=1, description="The least share of each bin that is left.")

    def apply(self, signal: Signal) -> Signal:
        spectra = signal.values
        if not len(spectra):
            return signal
        # As products, which take no copy whichever way the spectra lie in memory.
        quiet = quietest(spectra @ np.ones(spectra.shape[1], np.float32), self.quiet_share)
        shares = np.zeros(len(spectra), np.float32)
        shares[quiet] = self.factor / len(quiet)
        result = spectra - shares @ spectra
        return signal.holding(np.maximum(result, self.floor * spectra, out=result))


STEP = SpectralSubtraction
