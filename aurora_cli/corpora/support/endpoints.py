"""Where the word lies in a recording of one word, and what the background around it sounds like."""

import math
from dataclasses import dataclass

import numpy as np

from aurora_cli.noise.level import SILENT
from aurora_cli.types import Array, Decibels, Samples, Seconds

HOP: Seconds = 0.008
HOPS_PER_FRAME = 4
BAND_EDGES = (100, 400, 1000, 2000, 3000, 4000)  # Hz; the last band runs on to half the rate
QUIET_SHARE = 15  # percent of a band's frames that lie below its floor
ABOVE_FLOOR: Decibels = 10
SURELY_SPEECH: Decibels = 20  # below the loudest frame
SURELY_BACKGROUND: Decibels = 35  # below the loudest frame
INAUDIBLE: Decibels = 45  # below the loudest frame
LONGEST_CLOSURE: Seconds = 0.2  # the silence inside a word, as before a doubled stop
MARGIN: Seconds = 0.02
SHORTEST_BACKGROUND: Seconds = 0.25  # less is taken for background only if it is surely that


@dataclass(frozen=True)
class Word:
    """The word is samples[start:end], and `level` that of its loudest frame.

    `background` is the power per sample in each bin of a real FFT.
    """

    samples: Samples
    start: int
    end: int
    level: Decibels
    background: Array

    def with_pauses(self, before: int, after: int, random: np.random.Generator, fade: int) -> Samples:
        """The word between that many samples of its recording, made longer with noise like its background."""
        first, last = self.start - before, self.end + after
        kept = self.samples[max(first, 0) : last].copy()
        early, late = max(-first, 0), max(last - len(self.samples), 0)
        if not early and not late:
            return kept
        noise = self._noise(last - first, random)
        if not len(kept):
            return noise
        share = np.ones(len(kept), np.float32)  # of the power, which the recording has
        ramp = np.linspace(0, 1, min(fade, len(kept) // 2), endpoint=False)
        if early:
            share[: len(ramp)] = ramp
        if late:
            share[len(share) - len(ramp) :] = ramp[::-1]
        middle = slice(early, early + len(kept))
        noise[middle] = np.sqrt(share) * kept + np.sqrt(1 - share) * noise[middle]
        return noise

    def _noise(self, length: int, random: np.random.Generator) -> Samples:
        size = 1 << (length - 1).bit_length()
        bins = np.linspace(0, 1, size // 2 + 1)
        gains = np.sqrt(np.interp(bins, np.linspace(0, 1, len(self.background)), self.background))
        return np.fft.irfft(np.fft.rfft(random.standard_normal(size)) * gains, size)[:length].astype(
            np.float32
        )


def find_word(samples: Samples, rate: int) -> Word:
    """Errs towards keeping: a frame belongs to the word if any one band stands above its own floor."""
    samples = _without_padding(samples)
    hop = round(HOP * rate)
    size = HOPS_PER_FRAME * hop
    if len(samples) < size:
        return Word(samples, 0, len(samples), SILENT, np.zeros(2))
    window = np.hanning(size)
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]
    spectra = np.abs(np.fft.rfft(frames * window)) ** 2 / (window @ window)  # (frames, bins)
    edges = [round(edge * size / rate) for edge in BAND_EDGES if edge < 0.45 * rate]
    bands = np.add.reduceat(spectra, edges, axis=1)
    power = bands.sum(axis=1)
    loudest = power.max()
    if loudest <= 0:
        return Word(samples, 0, len(samples), SILENT, np.zeros(2))

    floors = np.percentile(bands, QUIET_SHARE, axis=0)
    audible = (bands > np.maximum(floors * _ratio(ABOVE_FLOOR), loudest / _ratio(INAUDIBLE))).any(axis=1)
    sure = power >= loudest / _ratio(SURELY_SPEECH)
    active = np.flatnonzero(audible | sure)
    runs = np.split(active, np.flatnonzero(np.diff(active) > LONGEST_CLOSURE / HOP) + 1)
    spoken = [run for run in runs if sure[run].any()]
    first, last = spoken[0][0], spoken[-1][-1]

    level = 10 * math.log10(loudest / size * 2)
    outside = np.r_[:first, last + 1 : len(power)]
    ceiling = loudest / _ratio(SURELY_BACKGROUND)
    brief = len(outside) * HOP < SHORTEST_BACKGROUND
    if len(outside) < HOPS_PER_FRAME or (brief and np.median(power[outside]) > ceiling):
        # Trimmed already, so what is outside may be the word's own tail. Steady noise has an exponential
        # distribution of power in each bin, whose mean follows from a low percentile.
        floor = np.percentile(spectra, QUIET_SHARE, axis=0) / -math.log(1 - QUIET_SHARE / 100)
        return Word(samples, 0, len(samples), level, np.minimum(floor, ceiling / len(floor)))
    steady = outside[power[outside] <= 2 * np.median(power[outside])]  # without clicks and the word's echo
    # A frame speaks for its middle hop.
    slack = round(MARGIN * rate)
    start, end = first * hop + (size - hop) // 2 - slack, last * hop + (size + hop) // 2 + slack
    return Word(samples, max(int(start), 0), min(int(end), len(samples)), level, spectra[steady].mean(axis=0))


def _without_padding(samples: Samples) -> Samples:
    """Without digital silence at the ends, which is no background, and without an offset."""
    sounding = np.flatnonzero(samples)
    if not len(sounding):
        return samples[:0]
    samples = samples[sounding[0] : sounding[-1] + 1]
    return samples - np.float32(samples.mean(dtype=np.float64))


def _ratio(decibels: Decibels) -> float:
    return 10 ** (decibels / 10)
