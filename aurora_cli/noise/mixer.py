"""Adding noise at a signal-to-noise ratio, by the method of FaNT, the tool that made Aurora 2."""

import math
from typing import NamedTuple

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import resample
from aurora_cli.kernels import mixing
from aurora_cli.noise.channels import CHANNELS, TELEPHONE_RATE, Channel, g712
from aurora_cli.noise.level import SILENT, active_level
from aurora_cli.types import Array, Decibels, Samples

QUIETEST_STRETCH = 1e-4  # of the recording's mean power; a stretch below it counts as silent


class Mixture(NamedTuple):
    """pcm = scale * (filtered speech + gain * filtered noise from `offset`); scale < 1 prevents clipping."""

    pcm: Array
    offset: int
    gain: float
    scale: float
    speech_level: Decibels
    noise_level: Decibels


def _weighted(samples: Samples, rate: int) -> Samples:
    """What levels are measured on, whatever the channel: the G.712 band."""
    return g712(resample(samples, rate, TELEPHONE_RATE))


class Mixer:
    """One noise recording, filtered and measured once, ready to be added to speech of the same rate."""

    def __init__(self, noise: Samples, rate: int, channel: Channel) -> None:
        if channel != "none" and rate != TELEPHONE_RATE:
            raise AuroraError(f"the {channel} channel is defined at {TELEPHONE_RATE} Hz, not {rate} Hz")
        self.rate, self.channel = rate, channel
        weighted = _weighted(noise, rate)
        self.filtered = weighted if channel == "g712" else CHANNELS[channel](noise)
        if rate != TELEPHONE_RATE:
            weighted = np.resize(resample(weighted, TELEPHONE_RATE, rate), len(noise))
        self.energy = np.zeros(len(noise) + 1)  # of the samples before each position
        np.cumsum(np.square(weighted, out=self.energy[1:]), out=self.energy[1:])
        if self.energy[-1] <= len(noise) * 10 ** (SILENT / 10):
            raise AuroraError("the noise is silent or empty")

    def draw_offset(self, length: int, seed: int) -> int:
        """Where `length` samples of noise start, given a 64-bit `seed`. Silent stretches are redrawn."""
        spare = len(self.filtered) - length
        if spare <= 0:
            return 0
        offset = seed * spare >> 64
        least = QUIETEST_STRETCH * length * self.energy.item(-1) / len(self.filtered)
        if self.energy.item(offset + length) - self.energy.item(offset) >= least:
            return offset
        audible = np.flatnonzero(self.energy[length:] - self.energy[: spare + 1] >= least)
        return int(audible[seed % len(audible)])

    def mix(self, speech: Samples, snr: Decibels, offset: int) -> Mixture:
        """Noise that ends before the speech does is tiled."""
        weighted = _weighted(speech, self.rate)
        speech_level = active_level(weighted, TELEPHONE_RATE)
        if speech_level == SILENT:
            raise AuroraError("the speech is silent (P.56 finds no activity), so no SNR can be set")
        end = offset + len(speech)
        laps, rest = divmod(end, len(self.filtered))
        energy = laps * self.energy.item(-1) + self.energy.item(rest) - self.energy.item(offset)
        if energy <= 0:
            raise AuroraError(f"the noise is silent from sample {offset} to {end}")
        noise_level = 10 * math.log10(energy / len(speech))
        gain = 10 ** ((speech_level - snr - noise_level) / 20)
        noise = self.filtered if end <= len(self.filtered) else np.tile(self.filtered, laps + 1)
        filtered = weighted if self.channel == "g712" else CHANNELS[self.channel](speech)
        pcm = np.empty(len(speech), np.int16)
        scale = mixing.mix_pcm16(filtered, noise[offset:end], gain, pcm)
        return Mixture(pcm, offset, gain, scale, speech_level, noise_level)


def pass_through(speech: Samples, channel: Channel) -> Array:
    """Clean speech through the channel, as int16 and scaled down if it would clip."""
    filtered = CHANNELS[channel](speech)
    pcm = np.empty(len(speech), np.int16)
    mixing.mix_pcm16(filtered, filtered, 0.0, pcm)
    return pcm
