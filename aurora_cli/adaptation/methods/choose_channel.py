"""Decoding with each channel's model, and keeping for each utterance the one that scores best."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import CHANNELS, Change, Recogniser, View
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


@dataclass(frozen=True)
class Channel(Change):
    name: str

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        return base.root.extras[CHANNELS]["models"][self.name], base.view(utterance, frames)[1]


class ChooseChannel(Adapter):
    """The `oracle` reads the true channel from the manifest instead."""

    method: str = "choose-channel"
    per: Literal["utterance"] = Field("utterance", description="always per utterance")
    oracle: bool = Field(False, description="read the true channel from the manifest, in place of the scores")

    def estimator(self, context: Context) -> Estimator:
        channels = context.base.root.extra(CHANNELS, "channels")
        key, models = channels["key"], channels["models"]

        def estimate(name: str, group: FeatureSet) -> Channel | None:
            ((utterance, frames),) = group
            if not len(frames):
                return None
            emission, seen = context.base.view(utterance, frames)
            if emission is not context.base.root.emission:
                raise AuroraError("choose-channel must come before any adaptation of the Gaussians")
            if self.oracle:
                if (true := str(utterance.extra.get(key))) not in models:
                    raise AuroraError(
                        f"utterance {name} has {key} '{true}', and the models are for {some(list(models))}"
                    )
                return Channel(true)
            paths = [context.path(utterance, (gmm, seen)) for gmm in models.values()]
            return Channel(list(models)[np.argmax([path.score if path else -np.inf for path in paths])])

        return estimate


METHOD = ChooseChannel
