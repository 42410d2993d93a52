"""Noises made from random numbers, at 8 kHz and with unit power. None is a recording."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from aurora_cli.noise.channels import TELEPHONE_RATE, gains_through
from aurora_cli.types import Array, Hertz, Samples


def unit_power(samples: Array) -> Samples:
    return (samples / np.sqrt(np.mean(np.square(samples)))).astype(np.float32)


def coloured(random: Generator, length: int, response: Mapping[int, float]) -> Samples:
    """Gaussian noise whose spectrum passes through the points (Hz: dB)."""
    spectrum = np.fft.rfft(random.standard_normal(length)) * gains_through(response, length)
    return unit_power(np.fft.irfft(spectrum, length))


def wander(random: Generator, length: int, changes: Hertz) -> Array:
    """A line through standard normal values, `changes` of them a second."""
    knots = random.standard_normal(int(changes * length / TELEPHONE_RATE) + 2)
    return np.interp(np.arange(length) * changes / TELEPHONE_RATE, np.arange(len(knots)), knots)


def swelling(random: Generator, samples: Samples, depth: float, changes: Hertz) -> Samples:
    """With a level that wanders by `depth` dB."""
    return unit_power(samples * 10 ** (depth * wander(random, len(samples), changes) / 20))


def engine(random: Generator, length: int, firing: Hertz) -> Samples:
    """Twelve falling harmonics of a drifting firing rate."""
    phase = 2 * np.pi * np.cumsum(firing * (1 + 0.08 * wander(random, length, 0.3))) / TELEPHONE_RATE
    return unit_power(
        sum((np.sin(k * phase + random.uniform(0, 7)) / k for k in range(1, 13)), np.zeros(length))
    )


def car(random: Generator, length: int, speed: float) -> Samples:
    """A cabin at `speed` km/h: the engine, the road's rumble, and wind that grows fastest with speed."""
    road = coloured(random, length, {0: -6, 80: 0, 300: -10, 1000: -22, 2000: -33, 4000: -45})
    wind = coloured(random, length, {0: -10, 400: 0, 1200: -3, 2500: -10, 4000: -18})
    return unit_power(
        0.8 * engine(random, length, 27 + 0.7 * speed)
        + (0.3 + speed / 60) * swelling(random, road, 2, 1.5)
        + (0.04 + 0.5 * (speed / 120) ** 2) * swelling(random, wind, 3, 0.7)
    )


def patter(random: Generator, length: int) -> Samples:
    """Drops, 80 a second, over a hiss."""
    drops = random.standard_normal(length) * (random.random(length) < 80 / TELEPHONE_RATE)
    ring = random.standard_normal(80) * np.exp(-np.arange(80) / 15)
    hiss = coloured(random, length, {0: -12, 1500: 0, 4000: -4})
    return unit_power(unit_power(np.convolve(drops, ring)[:length]) + hiss)
