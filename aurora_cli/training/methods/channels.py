"""Channel-dependent models: SMAP of a trained model to each channel of the training set."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.gaussian_tree import gaussian_tree
from aurora_cli.adaptation.structural import StructuralMap
from aurora_cli.errors import AuroraError, some
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import CHANNELS, Model
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.statistics import Moments
from aurora_cli.training.supervision import Aligned, Supervision


class Channels(Trainer, StructuralMap):
    """Decode with `adapt --config choose-channel`."""

    method: str = "channels"
    key: str = Field("channel", description="The manifest's key that tells the channels apart")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        gmm, utterances = require_gmm(model.emission, self.method), job.features.utterances
        if lacking := [each.id for each in utterances if self.key not in each.extra]:
            raise AuroraError(f"the manifest gives no '{self.key}' for {some(lacking)}")
        names, numbers = np.unique([str(each.extra[self.key]) for each in utterances], return_inverse=True)
        size = len(gmm.weights)

        def add(moments: Moments, aligned: Aligned) -> None:
            posteriors = gmm.split(aligned.frames, aligned.states)
            moments.add(
                aligned.frames,
                posteriors._replace(classes=posteriors.classes + int(numbers[aligned.number]) * size),
            )

        _, total = Supervision(model, job.seen_by(model)).gather(
            job, lambda: Moments.zeros(len(names) * size, gmm.dim), add
        )
        parts = map(
            Moments, *(np.split(part, len(names)) for part in (total.counts, total.sums, total.squares))
        )
        leaves = gaussian_tree(gmm, self.depth)
        models = {str(name): self.adapted(gmm, leaves, part) for name, part in zip(names, parts, strict=True)}
        return replace(model, extras={**model.extras, CHANNELS: {"key": self.key, "models": models}})


METHOD = Channels
