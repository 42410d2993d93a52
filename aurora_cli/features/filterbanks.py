"""Mel filters and the cosine transform, as matrices."""

from functools import cache

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.types import Array, Hertz


def mel(hertz: Array | Hertz) -> Array:
    return 1127.0 * np.log1p(np.asarray(hertz) / 700.0)


def mel_points(low: Hertz, high: Hertz, count: int) -> Array:
    """Frequencies evenly spaced in mel."""
    return 700.0 * np.expm1(np.linspace(mel(low), mel(high), count) / 1127.0)


def band_limits(step: str, low: Hertz, high: Hertz | None, rate: int) -> tuple[Hertz, Hertz]:
    """`low` and `high`, which is half the rate if not given."""
    high = rate / 2 if high is None else high
    if not low < high <= rate / 2:
        raise AuroraError(f"step '{step}': {low:g} to {high:g} Hz is not a range within 0 to {rate / 2:g} Hz")
    return low, high


@cache
def etsi_filters(bands: int, low: Hertz, high: Hertz, bins: int, rate: int) -> Array:
    """(bins, bands). ES 201 108's triangles: corners on whole bins, and end weights above zero."""
    corners = np.floor(mel_points(low, high, bands + 2) * 2 * (bins - 1) / rate + 0.5)
    left, centre, right = corners[:-2], corners[1:-1], corners[2:]
    index = np.arange(bins)[:, None]
    rising, falling = (index - left + 1) / (centre - left + 1), 1 - (index - centre) / (right - centre + 1)
    return np.minimum(rising, falling).clip(0).astype(np.float32)


@cache
def htk_filters(bands: int, low: Hertz, high: Hertz, bins: int, rate: int) -> Array:
    """(bins, bands). HTK's triangles: linear in mel, and without the bins nearest to `low` and `high`."""
    spacing = rate / (2 * (bins - 1))
    index = np.arange(bins)[:, None]
    centres, width = np.linspace(mel(low), mel(high), bands + 2, retstep=True)
    weights = (1 - np.abs(mel(index * spacing) - centres[1:-1]) / width).clip(0)
    used = (index > int(low / spacing + 0.5)) & (index < int(high / spacing + 0.5))
    return (weights * used).astype(np.float32)


def cosine_basis(orders: Array, bands: int) -> Array:
    """(orders, bands): cos(pi i (j + 1/2) / bands), unscaled."""
    return np.cos(np.pi * orders[:, None] * (np.arange(bands) + 0.5) / bands)
