"""Log mel band energies."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.features.filterbanks import band_limits, etsi_filters, htk_filters
from aurora_cli.features.spectral_step import SpectralStep
from aurora_cli.features.step import Signal
from aurora_cli.kernels.spectra import band_sums
from aurora_cli.types import Array, Hertz


class Mel(SpectralStep):
    """The natural logarithm of triangular mel filters' outputs."""

    bands: int = Field(23, ge=1, le=512, description="The number of filters.")
    low: Hertz = Field(64, ge=0, description="The lower edge of the first band, in Hz.")
    high: Hertz | None = Field(
        None, description="The upper edge of the last band, in Hz; by default half the sample rate."
    )
    shape: Literal["etsi", "htk"] = Field("etsi", description="Whose triangles: ES 201 108's or HTK's.")
    log_floor: float = Field(
        -50, ge=-80, le=80, description="The least natural log of a band, in 16-bit units."
    )

    def check(self, rate: int) -> None:
        band_limits(self.step, self.low, self.high, rate)

    def filters(self, bins: int, rate: int) -> Array:
        """(bins, bands)"""
        design = etsi_filters if self.shape == "etsi" else htk_filters
        return design(self.bands, *band_limits(self.step, self.low, self.high, rate), bins, rate)

    def apply(self, signal: Signal) -> Signal:
        filters = self.filters(signal.values.shape[1], signal.rate)
        bands = band_sums(signal.values, filters, math.exp(self.log_floor))
        return signal._replace(values=np.log(bands, out=bands), filters=filters)


STEP = Mel
