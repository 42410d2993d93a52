"""Short-time spectra."""

from typing import Self

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.framing import FramingStep, fft_size, pcm_hamming
from aurora_cli.features.step import PCM_SCALE, Signal
from aurora_cli.kernels.spectra import short_time_spectra
from aurora_cli.types import Seconds

ELEVEN_KHZ = (11000, 11025)  # where ES 201 108 has a window of 256 samples, and not of 25 ms


class Spectrum(FramingStep):
    """Pre-emphasis, a Hamming window and the FFT's magnitude or power."""

    gives = "spectra"

    fft: int | None = Field(
        None, ge=4, le=1 << 16, description="FFT size in samples; by default the least that fits"
    )
    preemphasis: float = Field(
        0.97, ge=0, le=1, description="share of the previous sample that is subtracted"
    )
    within_frame: bool = Field(False, description="HTK's pre-emphasis, which does not look before the frame")
    power: bool = Field(False, description="give power in place of magnitude")
    average: int = Field(1, ge=1, le=64, description="periodograms that are averaged for each frame")
    average_shift: Seconds = Field(0.002, gt=0, le=1, description="seconds between a frame's periodograms")

    def at_rate(self, rate: int) -> Self:
        if rate in ELEVEN_KHZ and "window" not in self.model_fields_set:
            return self.model_copy(update={"window": 256 / rate})
        return self

    def check(self, rate: int) -> None:
        super().check(rate)
        window = self.lengths(rate)[0]
        if self.fft and self.fft < window:
            raise AuroraError(
                f"step '{self.step}': the window of {window} samples is longer than the FFT of {self.fft}"
            )
        if self.fft and self.fft != fft_size(self.fft):
            raise AuroraError(f"step '{self.step}': the FFT size {self.fft} is not a power of two")
        if self.average > 1 and not self.power:
            raise AuroraError(f"step '{self.step}': periodograms are averaged as power; set power: true")

    def apply(self, signal: Signal) -> Signal:
        window, shift = self.lengths(signal.rate)
        size, offset = self.fft or fft_size(window), round(self.average_shift * signal.rate)
        settings = (pcm_hamming(window), shift, size, self.preemphasis, self.within_frame, self.power)
        # The latest window comes first, as it decides how many frames there are.
        spectra, energy = short_time_spectra(signal.values[(self.average - 1) * offset :], *settings)
        if self.average > 1:
            for index in range(self.average - 1):
                more_spectra, more_energy = short_time_spectra(signal.values[index * offset :], *settings)
                spectra += more_spectra[: len(spectra)]
                energy += more_energy[: len(energy)]
            spectra /= self.average
        energy *= PCM_SCALE**2 / self.average
        return signal._replace(values=spectra, energy=energy, is_power=self.power)


STEP = Spectrum
