"""Feature-space MLLR, and its projection variant, which also draws on the dimensions that LDA rejected."""

import logging
from dataclasses import dataclass
from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.constrained import RowStatistics, diagonal_transform, frame_weights
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import COMPLEMENT, OCCUPANCY, Change, Model, Recogniser, View
from aurora_cli.models.transforms import Affine
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)


def _extended(base: Recogniser, raw: Frames, frames: Frames, projection: bool) -> Frames:
    return np.hstack([frames, base.root.extra(COMPLEMENT, "lda-mllt")(raw)]) if projection else frames


@dataclass(frozen=True, eq=False)
class FeatureTransform(Change):
    affine: Affine
    projection: bool

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        emission, seen = base.view(utterance, frames)
        return emission, self.affine(_extended(base, frames, seen, self.projection))


class Fmllr(Adapter):
    """With too few or degenerate frames: a diagonal transform, else a bias, else none.

    The full transform is smoothed toward the diagonal one by `prior_frames` of the model's own data.
    """

    method: str = "fmllr"
    projection: bool = False
    iterations: int = Field(1, ge=1, le=100)  # of recognition and estimation
    sweeps: int = Field(5, ge=1, le=10_000)
    prior_frames: float = Field(1000.0, ge=0)
    least_frames_full: int = Field(800, ge=1)
    least_frames_diagonal: int = Field(150, ge=1)
    least_frames_bias: int = Field(30, ge=1)

    def estimator(self, context: Context) -> Estimator:
        model = context.base.root
        if self.projection and not (isinstance(context.base, Model) and COMPLEMENT in model.extras):
            raise AuroraError(
                "projection fMLLR needs a model trained with --config lda-mllt, and not yet adapted"
            )

        @cache
        def prior(dim: int) -> RowStatistics:
            gmm = require_gmm(model.emission, self.method)
            return RowStatistics.of_model(gmm, model.extras.get(OCCUPANCY, np.zeros(gmm.num_states)) + 1, dim)

        def transform(name: str, frames: Frames, precisions: Array, pulls: Array) -> Array | None:
            count, rows = len(frames), pulls.shape[1]
            diagonal = (
                diagonal_transform(frames, precisions, pulls, scaling=True)
                if count >= self.least_frames_diagonal
                else None
            )
            if diagonal is not None and count >= self.least_frames_full:
                statistics = RowStatistics.of_weighted(Affine(diagonal)(frames), precisions, pulls, count)
                rest = statistics.plus(prior(frames.shape[1]), self.prior_frames).full(self.sweeps)
                if rest is not None:
                    return rest[:rows] @ np.vstack([diagonal, np.eye(len(diagonal) + 1)[-1]])
            kind = (
                "a diagonal one"
                if diagonal is not None
                else "a bias"
                if count >= self.least_frames_bias
                else "none"
            )
            cause = "too few" if count < self.least_frames_full else "too alike"
            log.info("%s: %d frames are %s for a full transform; backing off to %s", name, count, cause, kind)
            matrix = (
                diagonal_transform(frames, precisions, pulls, scaling=False) if kind == "a bias" else diagonal
            )
            return None if matrix is None else matrix[:rows]

        def estimate(name: str, group: FeatureSet) -> FeatureTransform | None:
            change = None
            for _ in range(self.iterations):
                parts = [
                    (
                        _extended(context.base, each.raw, each.frames, self.projection),
                        *frame_weights(each.gmm, each.gaussians, len(each.frames)),
                    )
                    for each in context.evidence(group, change)
                ]
                matrix = transform(name, *map(np.concatenate, zip(*parts, strict=True))) if parts else None
                if matrix is None:
                    break
                change = FeatureTransform(Affine(matrix.astype(np.float32)), self.projection)
            return change

        return estimate


METHOD = Fmllr
