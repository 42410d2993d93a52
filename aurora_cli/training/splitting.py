"""Growing mixtures by splitting their heaviest Gaussians, by HTK's rule."""

import numpy as np

from aurora_cli.models.gmm import Gmm
from aurora_cli.types import Array

PERTURBATION = 0.2  # standard deviations
AVOIDED = 5000.0


def normalisers(variances: Array) -> Array:
    """HTK's GCONST: n log(2 pi) + the sum of the log variances."""
    return np.log(2 * np.pi * variances).sum(axis=-1)


def split_mixtures(gmm: Gmm, targets: Array) -> Gmm:
    """Brings each state up to its target number of live Gaussians. Dead ones are replaced first."""
    constants = normalisers(gmm.variances[gmm.weights > 0])
    narrowest = constants.mean() - 4 * constants.std() - 1e-9
    mixtures = [_split(*gmm.mixture(state), int(target), narrowest) for state, target in enumerate(targets)]
    return Gmm.of_mixtures(mixtures, gmm.variance_floor)


def _split(
    means: Array, variances: Array, weights: Array, target: int, narrowest: float
) -> tuple[Array, Array, Array]:
    if np.count_nonzero(weights) >= target:
        return means, variances, weights
    room = max(0, target - len(weights))
    means = np.concatenate([means, np.zeros((room, means.shape[1]))])
    variances = np.concatenate([variances, np.ones((room, means.shape[1]))])
    weights = np.concatenate([weights, np.zeros(room)])
    handicap = np.where(normalisers(variances) < narrowest, AVOIDED, 0.0)  # grows by one with each split
    for slot in np.flatnonzero(weights == 0)[: target - np.count_nonzero(weights)]:
        heaviest = np.where(weights > 0, weights - handicap, -np.inf).argmax()
        shift = PERTURBATION * np.sqrt(variances[heaviest])
        means[slot], means[heaviest] = means[heaviest] - shift, means[heaviest] + shift
        variances[slot] = variances[heaviest]
        weights[slot] = weights[heaviest] = weights[heaviest] / 2
        handicap[slot] = handicap[heaviest] = handicap[heaviest] + 1
    return means, variances, weights
