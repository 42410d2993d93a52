"""AM-FM modulation features."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.demodulation import GaborBank, lowpass
from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.filterbanks import band_limits, mel_points
from aurora_cli.features.framing import FramingStep
from aurora_cli.features.step import PCM_SCALE, Signal
from aurora_cli.types import Array, Hertz, Seconds

TRACK_RATE = 2000  # Hz; amplitude and frequency vary far more slowly than the samples


class AmFm(FramingStep):
    """The FM percentage B_w / F_w in half-overlapping Gabor bands, evenly spaced in mel."""

    gives = "frames"

    window: Seconds = Field(0.03, ge=0.005, le=1)
    bands: int = Field(6, ge=1, le=32)
    low: Hertz = Field(100, ge=0)
    high: Hertz | None = None
    smoothing: float = Field(0.25, ge=0, le=100)
    log: bool = True

    def check(self, rate: int) -> None:
        super().check(rate)
        if min(self.bank(rate).bandwidths) < rate / 500:
            raise AuroraError(f"step '{self.step}': the bands are narrower than {rate / 500:g} Hz")

    def bank(self, rate: int) -> GaborBank:
        points = mel_points(*band_limits(self.step, self.low, self.high, rate), self.bands + 2)
        stride = math.gcd(*self.lengths(rate), max(1, rate // TRACK_RATE))
        return GaborBank(
            tuple(points[1:-1]), tuple((points[2:] - points[:-2]) / 2), rate, self.smoothing, stride
        )

    def moments(self, signal: Signal) -> tuple[Array, Array]:
        """The mean frequency F_w and the bandwidth B_w, weighted by squared amplitude: (bands, frames)."""
        bank = self.bank(signal.rate)
        window, shift = self.lengths(signal.rate)
        count = (len(signal.values) - window) // shift + 1
        if count < 1:
            return np.empty((self.bands, 0)), np.empty((self.bands, 0))

        def sums(values: Array) -> Array:
            frames = sliding_window_view(values, window // bank.stride, axis=1)[:, :: shift // bank.stride]
            return np.einsum("btn->bt", frames[:, :count]).astype(np.float64)

        amplitude, frequency = map(lowpass, bank.demodulate(signal.values * np.float32(PCM_SCALE)))
        centres = np.array(bank.centres, np.float32)[:, None]
        slope = np.gradient(amplitude, axis=1) * (signal.rate / bank.stride / (2 * np.pi))
        weight, offset = amplitude * amplitude, frequency - centres
        total = sums(weight) + 1e-10
        mean = sums(weight * offset) / total
        variance = sums(slope * slope + weight * offset * offset) / total - mean**2
        return centres + mean, np.sqrt(np.maximum(variance, 0))

    def apply(self, signal: Signal) -> Signal:
        frequency, bandwidth = self.moments(signal)
        ratio = (bandwidth / frequency).T
        return signal.holding(as_frames(np.log(np.maximum(ratio, 1e-4)) if self.log else ratio))


STEP = AmFm
