"""Minimum classification error over word strings (Juang, Chou and Lee, 1997)."""

import numpy as np
from pydantic import Field

from aurora_cli.search.competition import Contest
from aurora_cli.training.gpd import Gpd, Loss, along_paths, sigmoid


class MinimumError(Gpd):
    """The loss is sigmoid(gamma d - theta), with d = log mean exp(eta g_rival) / eta - g_correct on path scores g."""

    method: str = "mce"
    step: float = Field(
        2.0, gt=0, description="the first step of the means, per utterance, in standard deviations"
    )
    competitors: int = Field(5, ge=1, le=100, description="other word strings in each contest")
    gamma: float = Field(0.066, gt=0, description="the sigmoid's slope, per unit of log likelihood")
    eta: float = Field(
        0.066,
        gt=0,
        description="how sharply the best competitor outweighs the others, per unit of log likelihood",
    )
    theta: float = Field(0.0, description="the sigmoid's offset")

    def competitor_count(self) -> int:
        return self.competitors

    def loss(self, found: Contest, margin: float) -> Loss:
        leads = np.array([path.score for path in found.competitors]) - found.correct.score
        shares = np.exp(self.eta * (leads - leads.max()))
        value = sigmoid(self.gamma * (leads.max() + np.log(shares.mean()) / self.eta) - self.theta)
        paths = []
        for rival, share in zip(
            found.competitors, shares / shares.sum() * self.gamma * value * (1 - value), strict=True
        ):
            times = np.flatnonzero(rival.states != found.correct.states)  # elsewhere the two terms cancel
            paths += [(times, found.correct.states[times], share), (times, rival.states[times], -share)]
        return Loss(value, along_paths(paths))


METHOD = MinimumError
