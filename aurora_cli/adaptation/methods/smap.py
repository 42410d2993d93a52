"""Structural MAP adaptation of the means and variances."""

from dataclasses import dataclass

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.changes import gaussian_statistics
from aurora_cli.adaptation.gaussian_tree import gaussian_tree
from aurora_cli.adaptation.structural import StructuralMap
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Change, Recogniser, View
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


@dataclass(frozen=True, eq=False)
class OwnMixtures(Change):
    gmm: Gmm

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        return self.gmm, base.view(utterance, frames)[1]


class Smap(Adapter, StructuralMap):
    method: str = "smap"

    def estimator(self, context: Context) -> Estimator:
        leaves = gaussian_tree(require_gmm(context.base.root.emission, self.method), self.depth)

        def estimate(name: str, group: FeatureSet) -> OwnMixtures | None:
            found = gaussian_statistics(context, group)
            return OwnMixtures(self.adapted(found[0], leaves, found[1])) if found else None

        return estimate


METHOD = Smap
