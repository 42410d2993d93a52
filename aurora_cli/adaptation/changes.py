"""Changes to the means of a Gaussian mixture model."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from aurora_cli.adaptation.adapter import Context
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Change, Recogniser, View
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance


class MeanChange(Change):
    @abstractmethod
    def means(self, gmm: Gmm) -> Array: ...

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        emission, frames = base.view(utterance, frames)
        return _changed(self, require_gmm(emission, "adaptation of the means")), frames


@lru_cache(maxsize=8)  # a speaker's utterances mostly come together
def _changed(change: MeanChange, gmm: Gmm) -> Gmm:
    return replace(gmm, means=change.means(gmm))


@dataclass(frozen=True, eq=False)
class MeanTransform(MeanChange):
    """mean' = matrices[c] (mean, 1), where c is the class of the Gaussian's state."""

    matrices: Array  # (classes, dim, dim + 1)
    classes: Array  # (states,)

    def means(self, gmm: Gmm) -> Array:
        means = np.empty_like(gmm.means)
        for number, matrix in enumerate(self.matrices):
            members = self.classes[gmm.owners] == number
            means[members] = gmm.means[members] @ matrix[:, :-1].T + matrix[:, -1]
        return means


@dataclass(frozen=True, eq=False)
class MeanShift(MeanChange):
    gaussians: Array  # those that move
    shifts: Array  # (len(gaussians), dim)

    def means(self, gmm: Gmm) -> Array:
        means = gmm.means.copy()
        means[self.gaussians] += self.shifts
        return means


def gaussian_statistics(
    context: Context, group: FeatureSet, change: Change | None = None
) -> tuple[Gmm, Moments] | None:
    """The unchanged model and the group's moments per Gaussian; None if nothing aligns."""
    found = None
    for evidence in context.evidence(group, change):
        found = found or (evidence.gmm, Moments.zeros(*evidence.gmm.means.shape))
        if not np.array_equal(evidence.gmm.means[0], found[0].means[0]):
            raise AuroraError(
                "the means were adapted per utterance, so they cannot now be adapted per speaker"
            )
        found[1].add(evidence.frames, evidence.gaussians)
    return found
