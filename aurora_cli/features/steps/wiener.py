"""Two-stage Wiener filtering, in the manner of ES 202 050. It does not conform to that standard."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.features.filterbanks import mel_points
from aurora_cli.features.framing import fft_size
from aurora_cli.features.noise_floor import quietest
from aurora_cli.features.step import PCM_SCALE, Signal, Step
from aurora_cli.kernels import denoise
from aurora_cli.kernels.spectra import short_time_spectra
from aurora_cli.types import Array, Decibels, Samples

WINDOW, BLOCK, FILTER_REACH = 0.025, 0.01, 0.001  # seconds
GAIN_BANDS = 25
NOISE_STEP = 0.01


class Wiener(Step):
    """Filters the waveform twice with a short, mel-smoothed Wiener filter that changes every 10 ms.

    Each stage starts from the noise in the quietest frames. The first updates it in pauses. The second
    follows it continuously, and applies more of its gain in pauses than in speech.
    """

    quiet_share: float = Field(
        0.2, gt=0, le=1, description="The share of the frames, the quietest, that give the noise."
    )
    pause_margin: Decibels = Field(
        4, ge=0, le=100, description="A frame within this many dB of the quietest ones is a pause."
    )
    memory: float = Field(
        0.98, ge=0, lt=1, description="The last frame's weight in the decision-directed speech estimate."
    )
    least_snr: Decibels = Field(-22, ge=-100, le=100, description="The floor on a bin's SNR, in dB.")
    speech_strength: float = Field(
        0.1, ge=0, le=1, description="The share of the second gain that is applied in speech."
    )
    pause_strength: float = Field(
        0.8, ge=0, le=1, description="The share of the second gain that is applied in pauses."
    )
    test_only: bool = Field(False, description="Leave the training data unfiltered.")

    def apply(self, signal: Signal) -> Signal:
        if not len(signal.values):
            return signal
        first = _Analysis(signal.values, signal.rate, self.quiet_share)
        is_pause = first.energy < _mean(first.energy[first.quiet]) * 10 ** (self.pause_margin / 10)
        gains, first_sums = self._gains(first, is_pause * np.float32(NOISE_STEP))
        second = _Analysis(first.filtered(gains), signal.rate, self.quiet_share)
        gains, second_sums = self._gains(second, None)

        snr = 20 * np.log10(np.maximum(first_sums[:, 0] / second_sums[:, 1], 0.02))
        snr = np.concatenate([snr[:1], snr, snr[-1:]])
        snr = (snr[:-2] + snr[1:-1] + snr[2:]) / 3
        low = float(_mean(snr[first.quiet]))
        strengths = denoise.filter_strengths(snr, low, self.speech_strength, self.pause_strength)
        return signal.holding(second.filtered(gains, strengths))

    def _gains(self, analysis: "_Analysis", noise_steps: Array | None) -> tuple[Array, Array]:
        noise, least = _mean(analysis.smoothed[analysis.quiet]), 10 ** (self.least_snr / 20)
        return denoise.wiener_gains(
            analysis.magnitudes, analysis.smoothed, noise, noise_steps, self.memory, least
        )


def _mean(values: Array) -> Array:
    """Over the frames. NumPy's own takes several times as long on so few values."""
    return np.add.reduce(values) / len(values)


def _reflected(samples: Samples, before: int, after: int) -> Samples:
    if len(samples) <= max(before, after) + 1:
        return np.pad(samples, (before, after), "reflect")
    return np.concatenate([samples[before:0:-1], samples, samples[-2 : -2 - after : -1]])


class _Analysis:
    """A spectrum of half the FFT's resolution centred on each block of the samples."""

    def __init__(self, samples: Samples, rate: int, quiet_share: float) -> None:
        window, self.block = round(WINDOW * rate), round(BLOCK * rate)
        self.rate, self.length, self.start = rate, len(samples), (window - self.block) // 2
        after = -len(samples) % self.block + window - self.block - self.start
        self.padded = _reflected(samples, self.start, after)
        power, self.energy = short_time_spectra(
            self.padded, _pcm_hann(window), self.block, fft_size(window), power=True
        )
        self.magnitudes, self.smoothed = denoise.halved_magnitudes(power)
        self.quiet = quietest(self.energy, quiet_share)

    def filtered(self, gains: Array, strengths: Array | None = None) -> Samples:
        """With `strengths`, each block's gain is 1 + strength (gain - 1)."""
        to_taps = _gains_to_taps(gains.shape[1], self.rate)
        taps = gains @ to_taps
        if strengths is not None:
            neutral = np.add.reduce(to_taps)
            taps = neutral + strengths[:, None] * (taps - neutral)
        return denoise.filter_blocks(self.padded, taps, self.start, self.block)[: self.length]


@cache
def _pcm_hann(length: int) -> Array:
    return (PCM_SCALE * np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2).astype(np.float32)


@cache
def _gains_to_taps(bins: int, rate: int) -> Array:
    """(bins, lags): averages the gains in mel bands, then gives their windowed impulse response."""
    hertz, centres = np.linspace(0, rate / 2, bins), mel_points(0, rate / 2, GAIN_BANDS)
    triangles = np.array([np.interp(hertz, centres, row) for row in np.eye(GAIN_BANDS)])
    smoothing = (triangles.T / np.maximum(triangles.sum(axis=1), 1e-9)) @ triangles
    lags = np.arange(round(FILTER_REACH * rate) + 1)
    taper = np.cos(np.pi * lags / (2 * len(lags) - 1)) ** 2
    return (np.fft.irfft(smoothing)[:, lags] * taper).astype(np.float32)


STEP = Wiener
