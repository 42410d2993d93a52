"""Maximum-likelihood training of Gaussian mixtures, from a flat start or from `--init`."""

from dataclasses import replace

from pydantic import Field

from aurora_cli.models.model import Model, Transform
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.schedule import Round, flat_gmm, global_moments, run_schedule
from aurora_cli.training.units import Units


class BaumWelch(Trainer):
    """Methods that differ only in the model that they start from override `start`."""

    method: str = "baum-welch"
    units: Units = Units()
    variance_floor: float = Field(0.01, gt=0)  # times the global variance
    frames_per_gaussian: float = Field(0.0, ge=0)  # if not 0, mixtures grow with occupancy
    schedule: list[Round]

    def flat_start(self, job: Job, transforms: list[Transform]) -> Model:
        hmms = self.units.build(job.features)
        job.features = in_words_of(job.features, hmms.lexicon)
        data = job.features
        for transform in transforms:
            data = data.map(transform)
        model = Model(hmms, flat_gmm(hmms, global_moments(job, data), self.variance_floor))
        return replace(model, front_end=dict(job.features.front_end), transforms=transforms)

    def start(self, job: Job) -> Model:
        return job.init or self.flat_start(job, [])

    def train(self, job: Job) -> Model:
        return run_schedule(job, self.start(job), self.schedule, self.frames_per_gaussian)


METHOD = BaumWelch
