"""Mixtures fitted to frames whose states are given."""

from collections.abc import Sequence

import numpy as np

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.training.job import Job
from aurora_cli.training.splitting import split_mixtures
from aurora_cli.training.statistics import Moments
from aurora_cli.training.update import state_occupancy, update_gmm

PASSES_PER_SIZE = 3
STEADYING_FRAMES = 1.0
States = Sequence[Posteriors | None]  # per utterance; None leaves it out


def gaussian_moments(job: Job, gmm: Gmm, data: FeatureSet, states: States, hard: bool) -> Moments:
    def work(block: range) -> Moments:
        moments = Moments.zeros(*gmm.means.shape)
        for index in block:
            if (posteriors := states[index]) is not None:
                frames = data.frames(index)
                moments.add(frames, gmm.split(frames, posteriors, hard=hard))
        return moments

    return job.accumulate(work)


def grow_mixtures(
    job: Job,
    gmm: Gmm,
    data: FeatureSet,
    states: States,
    gaussians: int,
    frames_per_gaussian: float,
    hard: bool = True,
) -> Gmm:
    """Doubles the mixtures up to `gaussians`, with k-means (or EM, unless `hard`) after each doubling."""
    moments = gaussian_moments(job, gmm, data, states, hard)
    most = np.minimum(gaussians, state_occupancy(gmm, moments) // max(frames_per_gaussian, 1))
    gmm = update_gmm(gmm, moments, prior_frames=STEADYING_FRAMES)
    while (gmm.sizes < most).any():
        gmm = split_mixtures(gmm, np.minimum(2 * gmm.sizes, most))
        for _ in range(PASSES_PER_SIZE):
            gmm = update_gmm(
                gmm, gaussian_moments(job, gmm, data, states, hard), prior_frames=STEADYING_FRAMES
            )
    return gmm
