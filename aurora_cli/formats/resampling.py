"""Polyphase resampling with the filter of SciPy's `resample_poly`, whose import alone takes about a second."""

import math
from functools import lru_cache

import numpy as np

from aurora_cli.kernels import mixing
from aurora_cli.types import Array, Samples

ZERO_CROSSINGS = 10  # of the sinc, on either side
KAISER_BETA = 5.0
VECTOR = 8  # the kernel takes taps in eights


@lru_cache(maxsize=16)
def _phases(up: int, down: int) -> Array:
    """(up, width): the low-pass filter's every `up`-th tap from each start, reversed in time."""
    half = ZERO_CROSSINGS * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, KAISER_BETA)
    padded = np.pad(taps * (up / taps.sum()), (0, -len(taps) % (VECTOR * up)))
    return np.ascontiguousarray(padded.reshape(-1, up)[::-1].T, np.float32)


def polyphase(samples: Samples, rate: int, target: int) -> Samples:
    """With no delay, and silence beyond both ends."""
    common = math.gcd(rate, target)
    up, down = target // common, rate // common
    phases, delay = _phases(up, down), ZERO_CROSSINGS * max(up, down)
    before = phases.shape[1] - 1
    padded = np.zeros(before + len(samples) + delay // up + 1, np.float32)
    padded[before : before + len(samples)] = samples
    out = np.empty(-(-len(samples) * up // down), np.float32)
    mixing.resample(padded, phases, down, delay, out)
    return out
