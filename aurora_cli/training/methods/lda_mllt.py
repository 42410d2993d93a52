"""Spliced cepstra, projected by LDA and rotated by MLLT.

`boot` trains on the cepstra with deltas, and its Gaussians are LDA's classes. `lda_schedule` trains in the
LDA space, and its Gaussians are MLLT's classes. `schedule` trains the final model. Single-pass retraining
carries the model from each space to the next.
"""

from dataclasses import replace
from itertools import islice

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import COMPLEMENT, Model, Transform
from aurora_cli.models.transforms import Affine, Chain, Columns, Deltas, Splice
from aurora_cli.search.compiler import Compiler
from aurora_cli.training.job import Job
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.retraining import retrain
from aurora_cli.training.scatter import Scatter, discriminants, mllt_iterations
from aurora_cli.training.schedule import Round, run_schedule
from aurora_cli.training.supervision import Aligned, Supervision


def _scatter(job: Job, supervision: Supervision, target: FeatureSet, per_class: bool) -> Scatter:
    gmm, dim = require_gmm(supervision.model.emission, "LDA"), target.frames(0).shape[1]

    def add(scatter: Scatter, aligned: Aligned) -> None:
        scatter.add(target.frames(aligned.number), gmm.split(aligned.frames, aligned.states, hard=True))

    return supervision.gather(
        job, lambda: Scatter.zeros(len(gmm.weights), dim, per_class), add, viterbi=True
    )[1]


class LdaMllt(BaumWelch):
    method: str = "lda-mllt"
    cepstra: int = Field(13, ge=1, description="the first columns of the features, which are spliced")
    context: int = Field(4, ge=0, le=50, description="frames spliced on each side")
    dimensions: int = Field(39, ge=1, description="discriminants that the model keeps")
    extended_dimensions: int = Field(
        80, ge=1, description="discriminants in all that projection fMLLR draws on"
    )
    mllt_iterations: int = Field(15, ge=0, le=1000, description="updates of the rotation")
    mllt_prior_frames: float = Field(
        20.0, gt=0, description="frames of the mean covariance that smooth each class's"
    )
    boot: list[Round] = Field(
        description="training on cepstra with deltas, whose Gaussians are LDA's classes"
    )
    lda_schedule: list[Round] = Field(
        description="training in the LDA space, whose Gaussians are MLLT's classes"
    )

    def start(self, job: Job) -> Model:
        statics: list[Transform] = [Columns(0, self.cepstra), *self.normalisation()]
        if self.dimensions > self.cepstra * (2 * self.context + 1):
            raise AuroraError(f"{self.dimensions} dimensions are more than the spliced cepstra have")
        model = job.init or run_schedule(
            job, self.flat_start(job, [*statics, Deltas()]), self.boot, self.frames_per_gaussian
        )
        spliced, compiler = [*statics, Splice(self.context)], Compiler(model.hmms)

        def moved(model: Model, projection: Affine) -> Model:
            transforms = [*spliced, projection]
            supervision = Supervision(model, job.seen_by(model), compiler)
            gmm = job.step(
                retrain, job, supervision, job.features.map(Chain(transforms)), self.variance_floor
            )
            return replace(model, emission=gmm, transforms=transforms)

        scatter = _scatter(
            job, Supervision(model, job.seen_by(model), compiler), job.features.map(Chain(spliced)), False
        )
        kept, rest = np.split(
            discriminants(scatter)[: max(self.extended_dimensions, self.dimensions)], [self.dimensions]
        )
        rest /= np.sqrt(np.einsum("ij,jk,ik->i", rest, scatter.covariance, rest) + 1e-12)[:, None]
        lda = Affine.centred(kept, scatter.mean)
        model = run_schedule(job, moved(model, lda), self.lda_schedule, self.frames_per_gaussian)
        compiler = Compiler(model.hmms)
        rotation = job.step(self._rotation, job, Supervision(model, job.seen_by(model), compiler))
        model = moved(model, Affine(rotation @ lda.matrix))
        return replace(
            model, extras={**model.extras, COMPLEMENT: Chain([*spliced, Affine.centred(rest, scatter.mean)])}
        )

    def _rotation(self, job: Job, supervision: Supervision) -> np.ndarray:
        iterations = mllt_iterations(
            _scatter(job, supervision, supervision.data, True), self.mllt_prior_frames
        )
        found = list(islice(iterations, self.mllt_iterations + 1))
        for _, objective in found:
            job.note("MLLT", objective=objective)
        return found[-1][0]


METHOD = LdaMllt
