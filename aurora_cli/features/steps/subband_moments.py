"""Normalised subband spectral moments."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.spectral_step import SpectralStep
from aurora_cli.features.step import Signal
from aurora_cli.types import Array


class SubbandMoments(SpectralStep):
    """The mean of w^order under the spectrum, w from 0 to pi, in half-overlapping rectangular bands.

    Order 1 gives the subband centroids.
    """

    bands: int = Field(12, ge=1, le=256, description="The number of bands.")
    order: int = Field(2, ge=1, le=8, description="The power of frequency whose mean is taken.")

    def apply(self, signal: Signal) -> Signal:
        bins = signal.values.shape[1]
        if self.bands >= bins - 1:
            raise AuroraError(f"step '{self.step}': {self.bands} bands are too many for {bins} bins")
        # With the offset, silence has the moments of a flat spectrum.
        weights = _weights(self.bands, self.order, bins)
        sums = signal.values @ weights + 1e-20 * weights.sum(axis=0)
        return signal.holding(sums[:, : self.bands] / sums[:, self.bands :])


@cache
def _weights(bands: int, order: int, bins: int) -> Array:
    """(bins, 2 bands): for the moments of `order`, then for the zeroth."""
    position = np.linspace(0, 1, bins)[:, None]
    inside = np.abs(position * (bands + 1) - np.arange(1, bands + 1)) <= 1
    return np.hstack([inside * (np.pi * position) ** order, inside]).astype(np.float32)


STEP = SubbandMoments
