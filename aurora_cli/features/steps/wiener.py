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

    quiet_share: float = Field(0.2, gt=0, le=1)
    pause_margin: Decibels = Field(4, ge=0, le=100)  # a frame this near to the quietest ones is a pause
    memory: float = Field(0.98, ge=0, lt=1)  # of the decision-directed speech estimate
    least_snr: Decibels = Field(-22, ge=-100, le=100)
    speech_strength: float = Field(0.1, ge=0, le=1)
    pause_strength: float = Field(0.8, ge=0, le=1)
    test_only: bool = False

    def apply(self, signal: Signal) -> Signal:
        if not len(signal.values):
            return signal
        first = _Analysis(signal.values, signal.rate)
        gains, first_sums = self._gains(first, gated=True)
        second = _Analysis(first.filtered(gains), signal.rate)
        gains, second_sums = self._gains(second, gated=False)

        snr = 20 * np.log10(np.maximum(first_sums[:, 0] / second_sums[:, 1], 0.02))
        snr = np.convolve(np.r_[snr[:1], snr, snr[-1:]], np.full(3, 1 / 3, np.float32), "valid")
        low = snr[quietest(first.energy, self.quiet_share)].mean()
        strengths = denoise.filter_strengths(snr, low, self.speech_strength, self.pause_strength)
        return signal.holding(second.filtered(1 + strengths[:, None] * (gains - 1)))

    def _gains(self, analysis: "_Analysis", gated: bool) -> tuple[Array, Array]:
        quiet = quietest(analysis.energy, self.quiet_share)
        is_pause = analysis.energy < analysis.energy[quiet].mean() * 10 ** (self.pause_margin / 10)
        return denoise.wiener_gains(
            analysis.magnitudes,
            analysis.smoothed,
            analysis.smoothed[quiet].mean(axis=0),
            is_pause * np.float32(NOISE_STEP) if gated else None,
            self.memory,
            10 ** (self.least_snr / 20),
        )


class _Analysis:
    """A spectrum of half the FFT's resolution centred on each block of the samples."""

    def __init__(self, samples: Samples, rate: int) -> None:
        window, self.block = round(WINDOW * rate), round(BLOCK * rate)
        self.rate, self.length, self.start = rate, len(samples), (window - self.block) // 2
        after = -len(samples) % self.block + window - self.block - self.start
        self.padded = np.pad(samples, (self.start, after), "reflect")
        power, self.energy = short_time_spectra(
            self.padded, _pcm_hann(window), self.block, fft_size(window), power=True
        )
        power[:, :-1:2] = 0.5 * (power[:, :-1:2] + power[:, 1::2])
        halved = power[:, ::2].copy()
        self.magnitudes = np.sqrt(halved)
        halved[1:] = 0.5 * (halved[1:] + halved[:-1])
        self.smoothed = np.sqrt(halved)

    def filtered(self, gains: Array) -> Samples:
        taps = gains @ _gains_to_taps(gains.shape[1], self.rate)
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
