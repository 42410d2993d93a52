"""A trained recogniser, and one adapted to speakers or utterances."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Emission
from aurora_cli.models.hmm import HmmSet
from aurora_cli.models.stored import Stored
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

# Names in Model.extras.
OCCUPANCY = "occupancy"  # frames per state in the last pass
COMPLEMENT = "LDA complement"  # the discriminants that were not kept, with mean 0 and variance 1
SPEECH_MIXTURE = "clean speech mixture"  # on the front end's static cepstra
STATE_MIXTURES = "clean state mixtures"  # likewise
CHANNELS = "channel models"  # {"key": the manifest's key, "models": {its value: mixtures}}
PRIORS = "adaptation priors"
TIED_TO_GAUSSIANS = (STATE_MIXTURES, CHANNELS, PRIORS)

View = tuple[Emission, Frames]  # what scores an utterance, and the frames that it scores


class Transform(Stored, ABC):
    """A learned mapping of one utterance's frames, such as LDA or a tandem network."""

    @abstractmethod
    def __call__(self, frames: Frames) -> Frames: ...


@dataclass(frozen=True, eq=False)
class Model(Stored):
    """Features of `front_end` pass through `transforms`, and `emission` scores the states of `hmms`.

    `extras` holds what training leaves for adaptation, such as priors.
    """

    hmms: HmmSet
    emission: Emission
    front_end: dict[str, Any] = field(default_factory=dict)
    transforms: list[Transform] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    input_dim: int | None = None  # of the features that it was trained on

    def __post_init__(self) -> None:
        count = self.emission.num_states
        for name, unit in self.hmms.units.items():
            if min(unit.states) < 0 or max(unit.states) >= count:
                raise AuroraError(f"model '{name}' uses a state that the emission model lacks")

    @property
    def root(self) -> "Model":
        return self

    def transform(self, frames: Frames) -> Frames:
        for transform in self.transforms:
            frames = np.ascontiguousarray(transform(frames), np.float32)
        return frames

    def view(self, utterance: Utterance, frames: Frames) -> View:
        return self.emission, self.transform(frames)

    def with_current_extras(self, before: "Model") -> "Model":
        """Without the extras that were made for the Gaussians of `before`, if those have been trained further."""
        if self.emission is before.emission:
            return self
        stale = [name for name in TIED_TO_GAUSSIANS if name in before.extras and name in self.extras]
        if stale:
            log.warning(
                "the model has changed, so these are dropped and must be trained again: %s", ", ".join(stale)
            )
        return replace(self, extras={name: value for name, value in self.extras.items() if name not in stale})

    def extra(self, name: str, trained_by: str) -> Any:
        if name not in self.extras:
            raise AuroraError(
                f"the model has no {name}; train it further with `--init MODEL --config {trained_by}`"
            )
        return self.extras[name]


class Change(Stored, ABC):
    """What adaptation found for one speaker or utterance."""

    @abstractmethod
    def view(self, base: "Recogniser", utterance: Utterance, frames: Frames) -> View:
        """`base.view`, with the frames changed before it, or the emission model or frames after it."""


@dataclass(frozen=True, eq=False)
class Adaptation(Stored):
    """A change for each `speaker` or `utterance` that was adapted to; None where it was left as it was."""

    per: str
    changes: dict[str, Change | None]

    def key(self, utterance: Utterance) -> str:
        return utterance.speaker if self.per == "speaker" else utterance.id


@dataclass(frozen=True, eq=False)
class Adapted:
    base: "Recogniser"
    adaptation: Adaptation

    @property
    def root(self) -> Model:
        return self.base.root

    def view(self, utterance: Utterance, frames: Frames) -> View:
        change = self.adaptation.changes.get(self.adaptation.key(utterance))
        return change.view(self.base, utterance, frames) if change else self.base.view(utterance, frames)


Recogniser = Model | Adapted
