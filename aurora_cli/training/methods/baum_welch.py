"""Maximum-likelihood training of Gaussian mixtures, from a flat start or from `--init`."""

import logging
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.hmm import HmmSet
from aurora_cli.models.model import OCCUPANCY, Model, Transform
from aurora_cli.models.transforms import Chain, Normalise
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.schedule import Round, flat_gmm, global_moments, run_schedule
from aurora_cli.training.segmentation import grow_mixtures
from aurora_cli.training.units import Units
from aurora_cli.types import Array

log = logging.getLogger(__name__)


class BaumWelch(Trainer):
    """Methods that differ only in the model that they start from override `start`."""

    method: str = "baum-welch"
    units: Units = Field(Units(), description="the HMMs that a flat start makes")
    # Inside the model, so that it follows any compensation of the features by `adapt`.
    normalise: Literal["mean", "variance"] | None = Field(
        None, description="normalises each utterance's mean, or its variance too"
    )
    variance_floor: float = Field(0.01, gt=0, description="the least variance, as a share of the global one")
    frames_per_gaussian: float = Field(
        0.0, ge=0, description="frames that a state needs for each Gaussian; 0 for no limit"
    )
    schedule: list[Round] = Field(..., description="rounds of growth and re-estimation")

    def normalisation(self) -> list[Transform]:
        return [Normalise(self.normalise == "variance")] if self.normalise else []

    def flat_start(self, job: Job, transforms: list[Transform]) -> Model:
        hmms = self.units.build(job.features)
        job.features = in_words_of(job.features, hmms.lexicon)
        total = global_moments(job, job.features.map(Chain(transforms)))
        return Model(
            hmms, flat_gmm(hmms, total, self.variance_floor), dict(job.features.front_end), transforms
        )

    def fitted(
        self,
        job: Job,
        hmms: HmmSet,
        transforms: list[Transform],
        labels: Sequence[Array | None],
        gaussians: int,
    ) -> Model:
        """New mixtures, by k-means on labelled frames. A state without frames gets the global Gaussian."""
        data = job.transformed(transforms)
        flat = flat_gmm(hmms, global_moments(job, data), self.variance_floor)
        states = [None if each is None else Posteriors.of_labels(each) for each in labels]
        gmm = grow_mixtures(job, flat, data, states, gaussians, self.frames_per_gaussian)
        occupancy = np.bincount(
            np.concatenate([each for each in labels if each is not None]), minlength=gmm.num_states
        )
        return Model(hmms, gmm, dict(job.features.front_end), transforms, {OCCUPANCY: occupancy})

    def start(self, job: Job) -> Model:
        if job.init and self.normalise and job.init.transforms != self.normalisation():
            raise AuroraError("'normalise' cannot be changed in a model given by --init")
        if job.init:
            log.info("the units and the variance floor are those of the initial model")
        return job.init or self.flat_start(job, self.normalisation())

    def train(self, job: Job) -> Model:
        return run_schedule(job, self.start(job), self.schedule, self.frames_per_gaussian)


METHOD = BaumWelch
