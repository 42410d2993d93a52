"""Several models of the same states, searched as one on the weighted sum of their log scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Joint:
    """The words and transitions are those of `first`. With `clean`, its adaptation cleans the shared features."""

    first: Recogniser
    weight: float
    members: Sequence[Member]
    clean: bool = False

    def __post_init__(self) -> None:
        ours = {name: tuple(unit.states) for name, unit in self.root.hmms.units.items()}
        for member in self.members:
            theirs = member.recogniser.root
            if {name: tuple(unit.states) for name, unit in theirs.hmms.units.items()} != ours:
                raise AuroraError(
                    f"'{member.name}' has other units or states than the first model, so their scores cannot be added"
                )
        if self.clean and (self.root.transforms or not isinstance(self.root.emission, Gmm)):
            raise AuroraError("'cleaned' needs a first model of Gaussian mixtures without feature transforms")

    @property
    def root(self) -> Model:
        return self.first.root

    def view(self, utterance: Utterance, frames: Frames) -> View:
        emission, seen = self.first.view(utterance, frames)
        states = np.arange(
            1 + max(max(unit.states) for unit in self.root.hmms.units.values()), dtype=np.int32
        )
        total = np.float32(self.weight) * emission.scores(seen, states)
        if self.clean:
            frames = cleaned(
                seen, require_gmm(emission, "cleaning"), require_gmm(self.root.emission, "cleaning")
            )
        for member in self.members:
            own = frames if member.frames is None else member.frames(utterance)
            if len(own) != len(total):
                raise AuroraError(
                    f"utterance {utterance.id}: {len(own)} frames for '{member.name}', "
                    f"and {len(total)} for the first model"
                )
            emission, seen = member.recogniser.view(utterance, own)
            total += np.float32(member.weight) * emission.scores(seen, states)
        return _Scored(len(states)), total
