"""Learns the priors of online adaptation by empirical Bayes: how far single training utterances stray."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.gaussian_tree import gaussian_tree
from aurora_cli.adaptation.hierarchical import Priors
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import PRIORS, Model
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.statistics import Statistics
from aurora_cli.training.supervision import Aligned, Supervision
from aurora_cli.types import Array

TOGETHER = 64  # utterances in one round of array operations


@dataclass
class PerUtterance(Statistics):
    equations: list[Array]


class OnlinePriors(Trainer):
    method: str = "online-priors"
    depth: int = Field(2, ge=0, le=6, description="levels of the tree below its root")
    iterations: int = Field(5, ge=1, le=1000, description="EM steps on the prior covariances")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        gmm = require_gmm(model.emission, self.method)
        broad = np.tile(
            0.1 * gmm.variances.mean(axis=0)[:, None, None] * np.eye(2), (self.depth + 1, 1, 1, 1)
        )
        priors = Priors(
            gaussian_tree(gmm, self.depth), gmm.means.mean(axis=0), gmm.means.std(axis=0) + 1e-6, broad
        )

        def add(found: PerUtterance, aligned: Aligned) -> None:
            found.equations.append(
                priors.statistics(gmm, aligned.frames, gmm.split(aligned.frames, aligned.states))
            )

        _, found = Supervision(model, job.seen_by(model)).gather(
            job, lambda: PerUtterance([]), add, viterbi=True
        )
        for _ in range(self.iterations):
            covariances = np.zeros_like(broad)
            for start in range(0, len(found.equations), TOGETHER):
                equations = np.stack(found.equations[start : start + TOGETHER], axis=1)
                for level, (steps, uncertainty) in enumerate(priors.posteriors(equations)):
                    spread = steps[..., None] * steps[..., None, :] + uncertainty
                    covariances[level] += spread.mean(axis=0).sum(axis=0)
            priors = replace(priors, covariances=covariances / len(found.equations))
        return replace(model, extras={**model.extras, PRIORS: priors})


METHOD = OnlinePriors
