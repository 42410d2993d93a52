"""Unsupervised adaptation to each utterance alone, under priors learned from the training set."""

from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.hierarchical import DiagonalTransform, Priors
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import PRIORS


class Online(Adapter):
    """`prior_weight` multiplies the priors' precision: above 1, the transforms are more cautious."""

    method: str = "online"
    per: Literal["speaker", "utterance"] = Field("utterance", description="what gets a transform of its own")
    prior_weight: float = Field(
        1.0, gt=0, description="a factor on the priors' precision; above 1 is more cautious"
    )
    iterations: int = Field(1, ge=1, le=100, description="rounds of recognition and estimation")

    def estimator(self, context: Context) -> Estimator:
        priors: Priors = context.base.root.extra(PRIORS, "online-priors")

        def estimate(name: str, group: FeatureSet) -> DiagonalTransform | None:
            change = None
            for _ in range(self.iterations):
                if parts := [
                    priors.statistics(each.gmm, each.frames, each.gaussians)
                    for each in context.evidence(group, change)
                ]:
                    steps = [step for step, _ in priors.posteriors(np.sum(parts, axis=0), self.prior_weight)]
                    totals = np.sum(
                        [step.repeat(len(steps[-1]) // len(step), axis=0) for step in steps], axis=0
                    )
                    change = DiagonalTransform(totals.astype(np.float32))
            return change

        return estimate


METHOD = Online
