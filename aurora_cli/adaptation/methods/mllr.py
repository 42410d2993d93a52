"""Maximum-likelihood linear regression of the means (Leggetter and Woodland, 1995)."""

import logging

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import BIAS, FULL, UNCHANGED, Adapter, Context, Estimator
from aurora_cli.adaptation.changes import MeanTransform, gaussian_statistics
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import Change
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array

log = logging.getLogger(__name__)


def regression(gmm: Gmm, moments: Moments, members: Array, prior_frames: float, full: bool) -> Array:
    """The (dim, dim + 1) transform of the chosen Gaussians' means; unless `full`, a bias alone.

    Row i solves G_i w = k_i with G_i = sum_g n_g m_g m_g' / var_gi, for extended means m_g. The prior
    is `prior_frames` of data that sit exactly on the means, spread over the Gaussians by their weights.
    """
    means, precisions = gmm.means[members], 1 / gmm.variances[members]
    prior = prior_frames * gmm.weights[members] / gmm.weights[members].sum()
    weights = (moments.counts[members] + prior)[:, None] * precisions
    residuals = (moments.sums[members] - moments.counts[members, None] * means) * precisions
    matrix = np.eye(gmm.dim, gmm.dim + 1)
    if not full:
        matrix[:, -1] = residuals.sum(axis=0) / weights.sum(axis=0)
        return matrix
    extended = np.column_stack([means, np.ones(len(means))])
    grams = (weights.T[:, None, :] * extended.T) @ extended
    # Solved for the step from the identity, so that directions without data stay as they are.
    diagonals = np.einsum("ijj->ij", grams)
    diagonals += 1e-8 * diagonals + 1e-12
    return matrix + np.linalg.solve(grams, (residuals.T @ extended)[..., None])[..., 0]


class Mllr(Adapter):
    """One transform for speech and one for silence. With too few frames, a bias; with fewer still, none."""

    method: str = "mllr"
    iterations: int = Field(1, ge=1, le=100, description="rounds of recognition and estimation")
    prior_frames: float = Field(
        200.0, ge=0, description="frames that lie on the means, to smooth a full transform"
    )
    least_frames_full: float = Field(500.0, ge=0, description="frames of a class that a full transform needs")
    least_frames_bias: float = Field(20.0, gt=0, description="frames of a class that a bias needs")

    def outcome(self, change: Change | None) -> str:
        """Of the transform for speech."""
        if not isinstance(change, MeanTransform):
            return UNCHANGED
        linear, bias = change.matrices[0, :, :-1], change.matrices[0, :, -1]
        if not np.array_equal(linear, np.eye(len(linear))):
            return FULL
        return BIAS if bias.any() else UNCHANGED

    def estimator(self, context: Context) -> Estimator:
        model = context.base.root
        classes = np.zeros(model.emission.num_states, np.int32)
        classes[model.hmms.silence_states] = 1

        def transform(name: str, gmm: Gmm, moments: Moments, number: int) -> Array:
            members = classes[gmm.owners] == number
            frames = moments.counts[members].sum()
            full = frames >= self.least_frames_full and members.sum() > 2 * gmm.dim
            if not full and number == 0:
                log.info(
                    "%s: %.0f frames of speech in %d Gaussians are too few for a full transform; backing off",
                    name,
                    frames,
                    members.sum(),
                )
            if frames < self.least_frames_bias:
                return np.eye(gmm.dim, gmm.dim + 1)
            return regression(gmm, moments, members, self.prior_frames if full else 0.0, full)

        def estimate(name: str, group: FeatureSet) -> MeanTransform | None:
            change = None
            for _ in range(self.iterations):
                if found := gaussian_statistics(context, group, change):
                    change = MeanTransform(
                        np.array([transform(name, *found, number) for number in (0, 1)]), classes
                    )
            return change

        return estimate


METHOD = Mllr
