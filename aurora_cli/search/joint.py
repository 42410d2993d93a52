"""Several models that decode together, each with a weight on its log scores."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.emission import Emission
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Model, Recogniser, View
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

POSTERIOR_SCALE = 0.5  # below 1, as a frame's cepstra and their derivatives are not independent evidence
LEAST_LOG_POSTERIOR = -30.0  # keeps slow subnormal numbers out of the product


def cleaned(frames: Frames, adapted: Gmm, trained: Gmm) -> Frames:
    """x = y - sum_k p(k | y) (adapted mean_k - trained mean_k): the frames as the trained model would have had them."""
    weights = adapted.gaussian_scores(frames)
    weights -= weights.max(axis=1, keepdims=True)
    weights *= POSTERIOR_SCALE
    np.exp(np.maximum(weights, LEAST_LOG_POSTERIOR, out=weights), out=weights)
    shifts = as_frames(np.column_stack([adapted.means - trained.means, np.ones(len(trained.means))]))
    sums = weights @ shifts
    return frames - sums[:, :-1] / sums[:, -1:]


@dataclass(frozen=True)
class _Scored(Emission):
    """For frames that are the states' scores already."""

    states: int

    @property
    def num_states(self) -> int:
        return self.states

    def scores(self, frames: Frames, states: Array) -> Frames:
        return frames.take(states, axis=1)


class Member(NamedTuple):
    """`frames` gives its own features of an utterance; without them it reads the first model's."""

    name: str
    recogniser: Recogniser
    weight: float
    frames: Callable[[Utterance], Frames] | None = None

    @property
    def can_be_cleaned_for(self) -> bool:
        """An adapted model has dealt with the noise itself."""
        return self.frames is None and isinstance(self.recogniser, Model)


@dataclass(frozen=True, eq=False)
class Joint:
    """The words and transitions are those of `first`. With `clean`, its adaptation cleans the shared features."""

    first: Recogniser
    weight: float
    members: Sequence[Member]
    clean: bool = False

    def __post_init__(self) -> None:
        if self.clean and (self.root.transforms or not isinstance(self.root.emission, Gmm)):
            raise AuroraError("'cleaned' needs a first model of Gaussian mixtures without feature transforms")
        if self.clean and not any(member.can_be_cleaned_for for member in self.members):
            raise AuroraError("'cleaned' needs an unadapted model that reads the first model's features")

    @property
    def root(self) -> Model:
        return self.first.root

    def views(self, utterance: Utterance, frames: Frames) -> Iterator[View]:
        """The first model's, then each member's."""
        yield (view := self.first.view(utterance, frames))
        shared = frames
        if self.clean:
            adapted, trained = (require_gmm(each, "cleaning") for each in (view[0], self.root.emission))
            shared = cleaned(view[1], adapted, trained)
        for member in self.members:
            own = member.frames(utterance) if member.frames else frames
            yield member.recogniser.view(utterance, shared if member.can_be_cleaned_for else own)

    @cached_property
    def _common_states(self) -> Array:
        ours = {name: unit.states for name, unit in self.root.hmms.units.items()}
        for member in self.members:
            if {name: unit.states for name, unit in member.recogniser.root.hmms.units.items()} != ours:
                raise AuroraError(
                    f"'{member.name}' has other units or states than the first model, so their frames' scores "
                    "cannot be added; --config rescore adds those of whole strings"
                )
        return np.arange(1 + max(map(max, ours.values())), dtype=np.int32)

    def view(self, utterance: Utterance, frames: Frames) -> View:
        """The weighted sum of all scores, frame by frame."""
        states = self._common_states
        first, *others = (emission.scores(seen, states) for emission, seen in self.views(utterance, frames))
        total = np.float32(self.weight) * first
        for member, scores in zip(self.members, others, strict=True):
            if len(scores) != len(total):
                raise AuroraError(
                    f"utterance {utterance.id}: {len(scores)} frames for '{member.name}', "
                    f"and {len(total)} for the first model"
                )
            total += np.float32(member.weight) * scores
        return _Scored(len(states)), total
