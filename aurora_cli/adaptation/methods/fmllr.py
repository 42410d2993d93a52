"""Feature-space MLLR, and its projection variant, which also draws on the dimensions that LDA rejected."""

import logging
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import BIAS, DIAGONAL, FULL, UNCHANGED, Adapter, Context, Estimator
from aurora_cli.adaptation.constrained import AlignedFrames, RowStatistics
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import COMPLEMENT, OCCUPANCY, Change, Model, Recogniser, View
from aurora_cli.models.transforms import Affine, Chain, SideBySide
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

SPOKEN = {DIAGONAL: "a diagonal one", BIAS: "a bias", UNCHANGED: "none"}


@dataclass(frozen=True, eq=False)
class FeatureTransform(Change):
    affine: Affine
    projection: bool

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        if isinstance(base, Model):
            return base.emission, _whole_chain(self, base)(frames)
        emission, seen = base.view(utterance, frames)
        if self.projection:
            seen = np.hstack([seen, base.root.extra(COMPLEMENT, "lda-mllt")(frames)])
        return emission, self.affine(seen)


@lru_cache(maxsize=2)
def _extended(model: Model) -> Chain:
    """From the front end's frames to the model's, followed by the dimensions that LDA rejected."""
    kept, rejected = model.transforms, model.extra(COMPLEMENT, "lda-mllt")
    if kept and isinstance(rejected, Chain) and rejected.transforms[:-1] == kept[:-1]:
        ours, theirs = kept[-1], rejected.transforms[-1]
        if isinstance(ours, Affine) and isinstance(theirs, Affine):
            return Chain([*kept[:-1], Affine(np.vstack([ours.matrix, theirs.matrix]))])
    return Chain([SideBySide([Chain(kept), rejected])])


@lru_cache(maxsize=64)
def _whole_chain(change: FeatureTransform, model: Model) -> Chain:
    """The model's transforms and the speaker's, with two affine ones in a row as one."""
    before = _extended(model).transforms if change.projection else model.transforms
    if before and isinstance(before[-1], Affine):
        return Chain([*before[:-1], change.affine.after(before[-1])])
    return Chain([*before, change.affine])


class Fmllr(Adapter):
    """With too few or degenerate frames: a diagonal transform, else a bias, else none."""

    method: str = "fmllr"
    projection: bool = Field(False, description="also draw on the dimensions that LDA rejected (FMLLR-P)")
    iterations: int = Field(1, ge=1, le=100, description="rounds of recognition and estimation")
    sweeps: int = Field(5, ge=1, le=10_000, description="updates of each row of a full transform")
    prior_frames: float = Field(
        1000.0,
        ge=0,
        description="frames of the model's own data that draw a full transform to the diagonal one",
    )
    least_frames_full: int = Field(800, ge=1, description="frames that a full transform needs")
    least_frames_diagonal: int = Field(150, ge=1, description="frames that a diagonal transform needs")
    least_frames_bias: int = Field(30, ge=1, description="frames that a bias needs")

    def outcome(self, change: Change | None) -> str:
        if not isinstance(change, FeatureTransform):
            return UNCHANGED
        linear = change.affine.matrix[:, :-1]
        if np.count_nonzero(linear) > np.count_nonzero(linear.diagonal()):
            return FULL
        return BIAS if (linear.diagonal() == 1).all() else DIAGONAL

    def estimator(self, context: Context) -> Estimator:
        model = context.base.root
        if self.projection and not (isinstance(context.base, Model) and COMPLEMENT in model.extras):
            raise AuroraError(
                "projection fMLLR needs a model trained with --config lda-mllt, and not yet adapted"
            )

        @cache
        def prior(dim: int) -> RowStatistics:
            gmm = require_gmm(model.emission, self.method)
            occupancy = model.extras.get(OCCUPANCY, np.zeros(gmm.num_states)) + 1
            return RowStatistics.of_model(gmm, occupancy, dim).times(self.prior_frames)

        def transform(name: str, data: AlignedFrames) -> Array | None:
            count = len(data.frames)
            diagonal = data.diagonal_transform(scaling=True) if count >= self.least_frames_diagonal else None
            if diagonal is not None and count >= self.least_frames_full:
                statistics = data.statistics(diagonal)
                statistics += prior(data.frames.shape[1])
                if (rest := statistics.full(self.sweeps)) is not None:
                    return Affine(rest).after(Affine(diagonal)).matrix
            matrix, kind = diagonal, DIAGONAL
            if diagonal is None and count >= self.least_frames_bias:
                matrix, kind = data.diagonal_transform(scaling=False), BIAS
            elif diagonal is None:
                kind = UNCHANGED
            cause = "too few" if count < self.least_frames_full else "too alike"
            log.info(
                "%s: %d frames are %s for a full transform; backing off to %s",
                name,
                count,
                cause,
                SPOKEN[kind],
            )
            return matrix

        def estimate(name: str, group: FeatureSet) -> FeatureTransform | None:
            change = None
            for _ in range(self.iterations):
                parts = [
                    (_extended(model)(each.raw) if self.projection else each.frames, each.gmm, each.gaussians)
                    for each in context.evidence(group, change)
                ]
                matrix = transform(name, AlignedFrames.joined(parts)) if parts else None
                if matrix is None:
                    break
                rows = parts[0][1].dim
                change = FeatureTransform(Affine(matrix[:rows].astype(np.float32)), self.projection)
            return change

        return estimate


METHOD = Fmllr
