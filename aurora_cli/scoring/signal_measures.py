"""How near processed speech is to the clean speech. The two must be aligned, and of one length."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aurora_cli.formats.audio import resample
from aurora_cli.types import Decibels, Samples, Seconds

SI_SDR_LIMIT: Decibels = 100.0  # for a perfect copy, and negated for silence
STOI_SHORTEST: Seconds = 0.4  # 30 frames
STOI_REFUSAL = 1e-5  # what pystoi returns when fewer than 30 frames hold speech
PESQ_LOWEST = 1.0


def si_sdr(clean: Samples, heard: Samples, rate: int) -> Decibels | None:
    """The scale-invariant signal-to-distortion ratio (Le Roux et al. 2019), without the means."""
    if not len(clean) or not np.ptp(clean):
        return None
    reference, estimate = (each - each.mean(dtype=np.float64) for each in (clean, heard))
    target = reference * (estimate @ reference) / (reference @ reference)
    if not target.any():
        return -SI_SDR_LIMIT
    with np.errstate(divide="ignore"):
        ratio = 10 * np.log10((target @ target) / np.square(estimate - target).sum())
    return float(np.clip(ratio, -SI_SDR_LIMIT, SI_SDR_LIMIT))


def stoi(clean: Samples, heard: Samples, rate: int) -> float | None:
    """Short-time objective intelligibility (Taal et al. 2011)."""
    import pystoi

    if len(clean) < STOI_SHORTEST * rate or not clean.any():
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Not enough STFT frames")
        value = float(pystoi.stoi(clean, heard, rate))
    return None if value == STOI_REFUSAL else value


def pesq(clean: Samples, heard: Samples, rate: int) -> float | None:
    """ITU-T P.862 as MOS-LQO: narrow-band below 16 kHz, else wide-band."""
    import pesq as p862

    if not clean.any():
        return None
    used, band = (8000, "nb") if rate < 16_000 else (16_000, "wb")
    clean, heard = resample(clean, rate, used), resample(heard, rate, used)
    # Silence cannot be scored, but leaving it out would reward a method for erasing an utterance.
    audible = np.abs(heard).max() > 1e-10 * np.abs(clean).max()
    value = p862.pesq(used, clean, heard if audible else clean, band, p862.PesqError.RETURN_VALUES)
    if value < 0:  # an error's code: too short, or no speech found in the clean signal
        return None
    return float(value) if audible and np.isfinite(value) else PESQ_LOWEST


class Measure(NamedTuple):
    """`compute` gives None where the clean speech is too short."""

    title: str
    unit: str
    decimals: int
    package: str | None
    compute: Callable[[Samples, Samples, int], float | None]


MEASURES = {
    "si-sdr": Measure("SI-SDR", "dB", 1, None, si_sdr),
    "stoi": Measure("STOI", "", 3, "pystoi", stoi),
    "pesq": Measure("PESQ", "", 2, "pesq", pesq),
}
