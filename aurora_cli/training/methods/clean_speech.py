"""Adds to a trained model the Gaussians of clean cepstra that feature compensation needs."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.features.cepstral_layout import layout
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import SPEECH_MIXTURE, STATE_MIXTURES, Model
from aurora_cli.models.transforms import Columns
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.retraining import retrain
from aurora_cli.training.schedule import global_moments
from aurora_cli.training.segmentation import grow_mixtures
from aurora_cli.training.supervision import Supervision
from aurora_cli.training.update import variance_floor


class CleanSpeech(Trainer):
    """One mixture of all speech; with `per_state`, also the model's own mixtures by single-pass retraining."""

    method: str = "clean-speech"
    gaussians: int = Field(128, ge=1, le=4096, description="in the mixture of all speech")
    every: int = Field(3, ge=1, description="that mixture is trained on every so many frames")
    per_state: bool = Field(
        False, description="also retrain the model's own mixtures on the static cepstra, for ACDCN"
    )
    variance_floor: float = Field(0.01, gt=0, description="times the global variance")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        statics = job.features.map(Columns(0, layout(job.features.front_end).statics))
        total = global_moments(job, statics)
        start = Gmm.single(total.means, total.variances, variance_floor(total, self.variance_floor))
        sparse = statics.map(lambda frames: np.ascontiguousarray(frames[:: self.every]))
        states = [Posteriors.of_labels(np.zeros(len(frames), np.int32)) for _, frames in sparse]
        extras = {SPEECH_MIXTURE: grow_mixtures(job, start, sparse, states, self.gaussians, 20, hard=False)}
        if self.per_state:
            supervision = Supervision(model, job.seen_by(model))
            extras[STATE_MIXTURES] = job.step(retrain, job, supervision, statics, self.variance_floor)
        return replace(model, extras={**model.extras, **extras})


METHOD = CleanSpeech
