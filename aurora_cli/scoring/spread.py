"""Uncertainty from a few draws, such as trainings or speakers, to be added to an estimate's resamplings.

A spread that is measured on a few draws is itself uncertain, so the deviations follow Student's t.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from aurora_cli.scoring.bootstrap import RESAMPLINGS, Estimate, resampled_sums
from aurora_cli.types import Array
from aurora_cli.utterance import seed_for


@lru_cache(maxsize=256)
def _widening(name: str, draws: int) -> Array:
    """Turns a normal deviation with the draws' sum of squares into t with their unbiased variance."""
    # Evenly spaced quantiles, since the tails of t would need many more random draws.
    random = np.random.default_rng(seed_for(draws, name))
    squares = np.sort(random.chisquare(draws - 1, 25 * RESAMPLINGS))[12::25]
    return np.append(0, 1 / np.sqrt(random.permutation(squares)))


@lru_cache(maxsize=256)
def _luck_weights(lineage: str, repeats: int) -> Array:
    normal = np.random.default_rng(seed_for(repeats, "luck", lineage)).standard_normal(
        (repeats, 1 + RESAMPLINGS)
    )
    return normal * _widening(lineage, repeats)


def luck(figures: Array, lineage: str) -> Estimate:
    """How far one training's figure may be from the mean of all trainings, given that of each repeat.

    The weights follow from `lineage`, so the luck that two systems owe to one model cancels between them.
    """
    return (figures - figures.mean()) @ _luck_weights(lineage, len(figures))


def effective_speakers(words: Array) -> float:
    """How many speakers with equal shares would show the spread between speakers as well as these do.

    Satterthwaite's degrees of freedom, for variances in proportion to the squares of the words spoken.
    """
    squares = np.asarray(words, float) ** 2
    return float(squares.sum() ** 2 / (squares**2).sum()) if squares.any() else 0.0


def speaker_deviations(speakers: Sequence[str], errors: Array, words: Array) -> Estimate:
    """Of the error rate, to first order, when whole speakers are resampled."""
    names, owners = np.unique(speakers, return_inverse=True)
    excess = np.bincount(owners, errors - words * errors.sum() / words.sum()) / words.sum()
    sums = resampled_sums([f"speaker {name}" for name in names], excess[None])[0]
    return sums - sums[0]


def among_few(deviations: Estimate, speakers: float) -> Estimate:
    """`speaker_deviations`, or an average of them, widened for this effective number of speakers."""
    count = round(speakers)
    return deviations * np.sqrt(count) * _widening("speakers", count)
