"""Structural MAP (Shinoda and Lee, 2001).

Frames are standardised by their Gaussian, so the unadapted model expects N(0, 1) everywhere. Each node of a
tree estimates the mean and variance of its standardised frames, with its parent's estimate as the prior.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.gaussian_tree import level_sums
from aurora_cli.models.gmm import Gmm
from aurora_cli.options import Options
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array


class StructuralMap(Options):
    """Below the `depth` levels of the tree, each Gaussian is a node of its own."""

    depth: int = Field(5, ge=0, le=10, description="levels of the tree below its root")
    prior_frames: float = Field(20.0, gt=0, description="frames that a parent's mean counts for")
    variance_prior_frames: float = Field(
        200.0, gt=0, description="frames that a parent's variance counts for"
    )

    def adapted(self, gmm: Gmm, leaves: Array, moments: Moments) -> Gmm:
        counts, deviations = np.broadcast_to(moments.counts[:, None], gmm.means.shape), np.sqrt(gmm.variances)
        first = moments.sums - counts * gmm.means
        own = np.stack(
            [
                counts,
                first / deviations,
                (moments.squares - gmm.means * (moments.sums + first)) / gmm.variances,
            ],
            1,
        )
        mean, variance = np.zeros((1, gmm.dim)), np.ones((1, gmm.dim))
        parents = [*(np.arange(2**level) // 2 for level in range(self.depth + 1)), leaves]
        for parent, level in zip(parents, [*level_sums(leaves, self.depth, own), own], strict=True):
            count, sums, squares = level.transpose(1, 0, 2)
            prior_mean, mean = (
                mean[parent],
                (sums + self.prior_frames * mean[parent]) / (count + self.prior_frames),
            )
            scatter = (
                squares - mean * (2 * sums - count * mean) + self.prior_frames * (mean - prior_mean) ** 2
            )
            variance = (scatter + self.variance_prior_frames * variance[parent]) / (
                count + self.variance_prior_frames
            )
        return replace(
            gmm,
            means=gmm.means + deviations * mean,
            variances=np.maximum(gmm.variances * variance, gmm.variance_floor),
        )
