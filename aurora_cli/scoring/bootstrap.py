"""Intervals and paired tests, by a Poisson bootstrap over utterances.

An estimate is an array: the figure itself, then its value in each resampling. In a resampling, an utterance
counts a Poisson(1) number of times, drawn from its origin's name. Its noisy copies, and every system's
hypotheses for it, therefore move together, and arithmetic on estimates is paired.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from aurora_cli.types import Array
from aurora_cli.utterance import seed_for

RESAMPLINGS = 2000
LEVEL = 0.05
ROUNDING = 1e-9  # a smaller difference between averages is a tie

Estimate: TypeAlias = Array  # (1 + RESAMPLINGS,), or (1,) for a figure that has no sampling error


@lru_cache(maxsize=1 << 15)
def _draws(origin: str) -> Array:
    draws = np.random.default_rng(seed_for(0, origin)).poisson(1, 1 + RESAMPLINGS).astype(np.uint8)
    draws[0] = 1
    return draws


@lru_cache(maxsize=24)
def _weights(origins: tuple[str, ...]) -> Array:
    return np.array([_draws(origin) for origin in origins], np.float32).reshape(-1, 1 + RESAMPLINGS)


def resampled_sums(origins: Sequence[str], values: Array) -> Array:
    """An estimate of the sum of each row of `values` (rows, utterances). Exact for counts below 2**24."""
    return (values.astype(np.float32) @ _weights(tuple(origins))).astype(np.float64)


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """NaN where there is nothing to divide by; such resamplings are left out of intervals and tests."""
    return top / np.where(bottom == 0, np.nan, bottom)


def error_reduction(accuracy: Estimate, reference: Estimate) -> Estimate:
    """100 (Acc - Acc_ref) / (100 - Acc_ref): minus infinity where only the reference is faultless."""
    gain = accuracy - reference
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(abs(gain) < ROUNDING, 0, 100 * gain / np.maximum(100 - reference, 0))


def _resamplings(estimate: Estimate) -> Array:
    return estimate[1:][~np.isnan(estimate[1:])]


def interval(estimate: Estimate) -> tuple[float, float]:
    """The central 95% of the resamplings; NaN if there are none."""
    values = np.sort(_resamplings(estimate))
    if not len(values):
        return np.nan, np.nan
    tail = max(int(LEVEL / 2 * (len(values) + 1)) - 1, 0)
    return float(values[tail]), float(values[-1 - tail])


def p_value(difference: Estimate) -> float:
    """Two-sided, against a true difference of zero; NaN if there are no resamplings."""
    values = _resamplings(difference)
    if not len(values):
        return np.nan
    rarer = min(np.count_nonzero(values < ROUNDING), np.count_nonzero(values > -ROUNDING))
    return min(1.0, 2 * (int(rarer) + 1) / (len(values) + 1))


def is_significant(difference: Estimate) -> bool:
    """Never where p is missing."""
    return p_value(difference) < LEVEL
