"""AM-FM modulation features."""

import math
from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.demodulation import GaborBank
from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.filterbanks import band_limits, mel_points
from aurora_cli.features.framing import FramingStep
from aurora_cli.features.step import PCM_SCALE, Signal
from aurora_cli.kernels.denoise import modulation_sums
from aurora_cli.types import Array, Hertz, Seconds

TRACK_RATE = 2000  # Hz; amplitude and frequency vary far more slowly than the samples


class AmFm(FramingStep):
    """The FM percentage B_w / F_w in half-overlapping Gabor bands, evenly spaced in mel."""

    gives = "frames"

    window: Seconds = Field(0.03, ge=0.005, le=1, description="The length of a frame, in seconds.")
    bands: int = Field(6, ge=1, le=32, description="The number of Gabor bands.")
    low: Hertz = Field(100, ge=0, description="The lower edge of the first band, in Hz.")
    high: Hertz | None = Field(
        None, description="The upper edge of the last band, in Hz; by default half the sample rate."
    )
    smoothing: float = Field(
        0.25, ge=0, le=100, description="The weight of the spline's roughness; 0 interpolates."
    )
    log: bool = Field(True, description="Give the natural logarithm of the ratio.")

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
        bank = _bank(self, signal.rate)
        window, shift = self.lengths(signal.rate)
        count = (len(signal.values) - window) // shift + 1
        if count < 1:
            return np.empty((self.bands, 0)), np.empty((self.bands, 0))

        amplitude, frequency = bank.demodulate(signal.values * np.float32(PCM_SCALE))
        hertz = signal.rate / bank.stride / (2 * np.pi)
        sums = np.empty((self.bands, 3, count))
        for band, centre in enumerate(bank.centres):
            modulation_sums(
                amplitude[band],
                frequency[band],
                centre,
                hertz,
                window // bank.stride,
                shift // bank.stride,
                sums[band],
            )
        total = sums[:, 0] + 1e-10
        mean = sums[:, 1] / total
        variance = sums[:, 2] / total - mean**2
        centres = np.array(bank.centres, np.float32)[:, None]
        return centres + mean, np.sqrt(np.maximum(variance, 0))

    def apply(self, signal: Signal) -> Signal:
        frequency, bandwidth = self.moments(signal)
        ratio = (bandwidth / frequency).T
        return signal.holding(as_frames(np.log(np.maximum(ratio, 1e-4)) if self.log else ratio))


@cache
def _bank(step: AmFm, rate: int) -> GaborBank:
    return step.bank(rate)


STEP = AmFm
