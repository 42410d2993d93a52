"""The filterbank of the auditory feature."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.features.filterbanks import band_limits
from aurora_cli.features.spectral_step import SpectralStep
from aurora_cli.features.step import Signal
from aurora_cli.types import Array, Hertz


class AuditoryBands(SpectralStep):
    """The ear's transfer function, cochlear filters evenly spaced in Bark, and compression.

    Compression is (x^exponent - 1) / exponent, which at 0 is the logarithm.
    """

    bands: int = Field(24, ge=2, le=512, description="The number of cochlear filters.")
    low: Hertz = Field(200, ge=0, description="The lower edge of the first band, in Hz.")
    high: Hertz | None = Field(
        None, description="The upper edge of the last band, in Hz; by default half the sample rate."
    )
    width: float = Field(
        1.0, ge=0.1, le=10, description="The equivalent rectangular width of a filter, in Bark."
    )
    exponent: float = Field(0.1, ge=0, le=1, description="The power of the compression; 0 is the logarithm.")

    def check(self, rate: int) -> None:
        band_limits(self.step, self.low, self.high, rate)

    def apply(self, signal: Signal) -> Signal:
        filters = _filters(self, signal.values.shape[1], signal.rate, signal.is_power)
        bands = np.log(np.maximum(signal.values @ filters, 1e-20))
        return signal.holding(np.expm1(self.exponent * bands) / self.exponent if self.exponent else bands)


def bark(hertz: Array | Hertz) -> Array:
    return 6 * np.arcsinh(np.asarray(hertz) / 600)


def ear_gain(hertz: Array) -> Array:
    """In dB: the negative of Terhardt's threshold in quiet."""
    khz = np.maximum(hertz, 20) / 1000
    return np.maximum(-3.64 * khz**-0.8 + 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) - 1e-3 * khz**4, -100)


@cache
def _filters(step: AuditoryBands, bins: int, rate: int, power: bool) -> Array:
    """(bins, bands): rounded exponentials (1 + g) exp(-g) of unit area, times the ear's gain."""
    hertz = np.linspace(0, rate / 2, bins)[:, None]
    low, high = band_limits(step.step, step.low, step.high, rate)
    centres = np.linspace(bark(low), bark(high), step.bands + 2)[1:-1]
    distance = 4 * np.abs(bark(hertz) - centres) / step.width
    shapes = (1 + distance) * np.exp(-distance)
    weights = shapes / shapes.sum(axis=0) * 10 ** (ear_gain(hertz) / (10 if power else 20))
    return np.where(weights > 1e-12, weights, 0).astype(np.float32)  # denormal numbers would be slow


STEP = AuditoryBands
