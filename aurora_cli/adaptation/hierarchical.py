"""A diagonal transform and bias of the means under hierarchical priors (Myrvoll, Paliwal and Svendsen).

Per dimension, mean' = mean + a u + b, where u is the mean standardised over the model. A node's (a, b) has a
Gaussian prior around its parent's, and the root's around zero. So a transform moves only as far as its data asks.
"""

from dataclasses import dataclass

import numpy as np

from aurora_cli.adaptation.gaussian_tree import level_sums
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import PRIORS, Change, Recogniser, View
from aurora_cli.models.stored import Stored
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance


@dataclass(frozen=True, eq=False)
class Priors(Stored):
    leaves: Array  # per Gaussian
    centre: Array  # (dim,): u = (mean - centre) / scale
    scale: Array
    covariances: Array  # (levels, dim, 2, 2): of a node's (a, b) around its parent's

    def statistics(self, gmm: Gmm, frames: Frames, posteriors: Posteriors) -> Array:
        """Per leaf, (leaves, dim, 2, 3): the normal equations of (a, b), with the right side as the last column."""
        seen, moments = Moments.of_visited(frames, posteriors)
        means, counts = gmm.means[seen], moments.counts[:, None]
        u = (means - self.centre) / self.scale
        equations = np.empty((*means.shape, 2, 3))
        slopes, biases, precisions = equations[:, :, 0], equations[:, :, 1], 1 / gmm.variances[seen]
        biases[..., 1] = counts * precisions
        biases[..., 0] = biases[..., 1] * u
        biases[..., 2] = (moments.sums - counts * means) * precisions
        np.multiply(biases, u[..., None], out=slopes)
        members = np.arange(2 ** (len(self.covariances) - 1))[:, None] == self.leaves[seen]
        return (members @ equations.reshape(len(seen), -1)).reshape(-1, *equations.shape[1:])

    def posteriors(self, statistics: Array, weight: float = 1.0) -> list[tuple[Array, Array]]:
        """Per level: each node's MAP step from its parent, (nodes, dim, 2), and the step's covariance.

        Several utterances' statistics may be stacked along a second axis, which the results then have too.
        """
        depth, total, found = len(self.covariances) - 1, np.zeros((1, *statistics.shape[1:-1], 1)), []
        for prior, level in zip(
            self.covariances, level_sums(np.arange(2**depth), depth, statistics), strict=True
        ):
            total = total[np.arange(len(level)) // 2]
            covariance = _inverse(level[..., :2] + weight * _inverse(prior))
            step = covariance @ (level[..., 2:] - level[..., :2] @ total)
            total = total + step
            found.append((step[..., 0], covariance))
        return found


def _inverse(matrices: Array) -> Array:
    """Of symmetric 2 x 2 matrices; LAPACK would be called once for each."""
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return matrices[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]]) / determinants[..., None, None]


@dataclass(frozen=True, eq=False)
class DiagonalTransform(Change):
    coefficients: Array  # (leaves, dim, 2)

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        emission, frames = base.view(utterance, frames)
        gmm, priors = require_gmm(emission, "online adaptation"), base.root.extras[PRIORS]
        slopes = self.coefficients[..., 0] / priors.scale
        biases = self.coefficients[..., 1] - slopes * priors.centre
        means = (1 + slopes).take(priors.leaves, axis=0)
        means *= gmm.means
        means += biases.take(priors.leaves, axis=0)
        return gmm.moved(means), frames
