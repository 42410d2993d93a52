"""Single-pass retraining: new Gaussians on other features, with the old model's posteriors."""

from dataclasses import replace

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.training.job import Job
from aurora_cli.training.statistics import Moments
from aurora_cli.training.supervision import Aligned, Supervision
from aurora_cli.training.update import update_gmm, variance_floor

STEADYING_FRAMES = 0.1  # of the global Gaussian, which a Gaussian without data becomes


def retrain(job: Job, supervision: Supervision, target: FeatureSet, floor_scale: float) -> Gmm:
    """`target` holds the same utterances, frame for frame."""
    gmm, dim = require_gmm(supervision.model.emission, "single-pass retraining"), target.frames(0).shape[1]

    def add(moments: Moments, aligned: Aligned) -> None:
        moments.add(target.frames(aligned.number), gmm.split(aligned.frames, aligned.states))

    _, moments = supervision.gather(job, lambda: Moments.zeros(len(gmm.weights), dim), add)
    total, floor = moments.pooled(), variance_floor(moments, floor_scale)
    means, variances = (
        part.repeat(len(gmm.weights), axis=0) for part in (total.means, total.variances + floor)
    )
    flat = replace(gmm, means=means, variances=variances, variance_floor=floor)
    return update_gmm(flat, moments, prior_frames=STEADYING_FRAMES)
