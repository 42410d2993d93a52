"""Maximum-likelihood updates from statistics."""

from dataclasses import replace

import numpy as np

from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm import HmmSet
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array

DEAD_WEIGHT = 1e-5
LEAST_EXAMPLES = 3  # a model seen fewer times is left alone, as in HTK
TRANSITION_FLOOR = 1e-8  # keeps an arc that was never taken, so that compiled graphs stay valid
SMALLEST_VARIANCE = 1e-6  # for dimensions that are constant over the whole training set


def variance_floor(total: Moments, scale: float) -> Array:
    """`scale` times the variance of all the frames."""
    variance = total.pooled().variances[0]
    return np.where(
        variance > 1e-12 * (1 + total.pooled().means[0] ** 2), scale * variance, SMALLEST_VARIANCE
    )


def transition_counts(hmms: HmmSet, uses: Array) -> list[Array]:
    starts = hmms.transition_offsets
    return [
        uses[start : start + old.size].reshape(old.shape)
        for start, old in zip(starts, hmms.transitions, strict=False)
    ]


def well_seen(hmms: HmmSet, uses: Array) -> list[bool]:
    """Per topology: whether it was passed through often enough to be re-estimated."""
    return [counts[:, -1].sum() > LEAST_EXAMPLES - 0.5 for counts in transition_counts(hmms, uses)]


def update_transitions(hmms: HmmSet, uses: Array) -> HmmSet:
    matrices = []
    for old, counts, seen in zip(
        hmms.transitions, transition_counts(hmms, uses), well_seen(hmms, uses), strict=True
    ):
        totals = counts.sum(axis=1, keepdims=True)
        new = np.where(old > 0, np.maximum(counts / np.maximum(totals, 1e-30), TRANSITION_FLOOR), 0)
        matrices.append(
            np.where(seen & (totals > 0), new / np.maximum(new.sum(axis=1, keepdims=True), 1e-30), old)
        )
    return replace(hmms, transitions=matrices)


def state_occupancy(gmm: Gmm, moments: Moments) -> Array:
    return np.add.reduceat(moments.counts, gmm.offsets[:-1])


def trainable_states(hmms: HmmSet, uses: Array, occupancy: Array) -> Array:
    """The states that were visited, in a unit that was seen often enough."""
    seen = well_seen(hmms, uses)
    chosen = np.zeros(len(occupancy), bool)
    chosen[[state for unit in set(hmms.units.values()) if seen[unit.topology] for state in unit.states]] = (
        True
    )
    return chosen & (occupancy > 0)


def update_gmm(gmm: Gmm, moments: Moments, states: Array | None = None, prior_frames: float = 0.0) -> Gmm:
    """New mixtures for the chosen states (by default all that were visited); the others are kept.

    Each Gaussian counts its old self as `prior_frames` frames, which steadies those with little data.
    """
    chosen = (state_occupancy(gmm, moments) > 0 if states is None else states)[gmm.owners]
    if prior_frames:
        moments = Moments(
            moments.counts + prior_frames,
            moments.sums + prior_frames * gmm.means,
            moments.squares + prior_frames * (gmm.variances + gmm.means**2),
        )
    weights = moments.counts / np.maximum(state_occupancy(gmm, moments), 1e-30)[gmm.owners]
    weights = np.where(chosen, np.where(weights > DEAD_WEIGHT, weights, 0), gmm.weights)
    changed = (chosen & (weights > 0))[:, None]
    return replace(
        gmm,
        means=np.where(changed, moments.means, gmm.means),
        variances=np.where(changed, np.maximum(moments.variances, gmm.variance_floor), gmm.variances),
        weights=weights / np.add.reduceat(weights, gmm.offsets[:-1])[gmm.owners],
    )
