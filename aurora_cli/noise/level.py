"""Signal levels in dB re full scale: the active speech level of ITU-T P.56, method B."""

import math
from functools import cache

import numpy as np

from aurora_cli.kernels import mixing
from aurora_cli.noise.filters import Filter
from aurora_cli.types import Decibels, Samples

SILENT = -100.0
TIME_CONSTANT = 0.03
HANGOVER = 0.2
MARGIN = 15.9
THRESHOLDS = [20 * math.log10(2.0**exponent) for exponent in range(-15, 0)]


@cache
def _smoother(rate: int) -> Filter:
    pole = math.exp(-1 / (TIME_CONSTANT * rate))
    return Filter.recursive([(1 - pole) ** 2], [pole, pole])


def active_level(samples: Samples, rate: int) -> Decibels:
    """The level while speech is present, or SILENT if there is none."""
    counts = np.empty(len(THRESHOLDS), np.int64)
    mixing.count_activity(_smoother(rate)(samples, rectify=True), round(HANGOVER * rate), counts)
    energy = max(float(np.dot(samples, samples)), 1e-30)
    below = None
    for count, threshold in zip(counts.tolist(), THRESHOLDS, strict=True):
        if not count:
            break
        level = 10 * math.log10(energy / count)
        excess = level - threshold - MARGIN
        if below is None and excess < 0:
            break
        if below is not None and excess <= 0:
            return _interpolate(below, (level, excess))
        below = (level, excess)
    return SILENT


def _interpolate(below: tuple[float, float], above: tuple[float, float]) -> Decibels:
    """Between two (level, excess over the margin) pairs, to 0.5 dB of excess.

    This is the coarse search of the ITU's program, whose ends never move; Aurora's SNRs rest on it.
    """
    tolerance = 0.5
    for level, excess in (above, below):
        if abs(excess) < tolerance:
            return level
    level, excess = (below[0] + above[0]) / 2, (below[1] + above[1]) / 2
    rounds = 1
    while abs(excess) > tolerance:
        rounds += 1
        if rounds > 20:
            tolerance *= 1.1
        if abs(excess) > tolerance:
            end = above if excess > 0 else below
            level, excess = (level + end[0]) / 2, (excess + end[1]) / 2
    return level


def at_level(samples: Samples, rate: int, level: Decibels) -> Samples:
    """Scaled to the given active level. Silence stays as it is."""
    measured = active_level(samples, rate)
    return samples if measured == SILENT else samples * np.float32(10 ** ((level - measured) / 20))
