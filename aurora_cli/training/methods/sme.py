"""Soft-margin estimation (Xiao, Li, Chng, Li and Lee): minimise weight / margin + the mean hinge loss."""

import math

from pydantic import Field

from aurora_cli.search.competition import Contest
from aurora_cli.training.gpd import Gpd, Loss, along_paths, sigmoid


class SoftMargin(Gpd):
    """With z = margin - separation, an utterance's loss is z sigmoid(slope z)."""

    method: str = "sme"
    step: float = Field(
        4.0, gt=0, description="the first step of the means, per utterance, in standard deviations"
    )
    weight: float = Field(5.0, gt=0, description="the paper's lambda: the weight of 1 / margin in the loss")
    slope: float = Field(2.0, gt=0, description="the paper's gamma: the slope of the hinge's sigmoid")
    margin: float = Field(1.0, gt=0, description="where the margin starts, in natural logs per frame")
    margin_step: float = Field(1.0, ge=0, description="the first step of the margin, per batch")

    def loss(self, found: Contest, margin: float) -> Loss:
        separation, times = found.separation()
        gap = margin - separation
        gate = sigmoid(self.slope * gap)
        derivative = gate * (1 + self.slope * gap * (1 - gate))
        each = derivative / max(len(times), 1)
        paths = [
            (times, found.correct.states[times], each),
            (times, found.competitors[0].states[times], -each),
        ]
        return Loss(
            gap * gate + self.weight / margin, along_paths(paths), derivative - self.weight / margin**2
        )

    def first_margin(self) -> float:
        return self.margin

    def next_margin(self, margin: float, slope: float, decay: float) -> float:
        # A plain step to first order, taken on the logarithm so that the margin stays positive.
        return margin * math.exp(max(-0.1, min(0.1, -self.margin_step * decay * slope / margin)))


METHOD = SoftMargin
