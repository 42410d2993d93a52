"""Diagonal Gaussian mixtures, one per state."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeGuard

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.kernels.gmm import Packed
from aurora_cli.models.emission import Emission, Posteriors
from aurora_cli.types import Array, Frames

LOG_POSTERIOR_FLOOR = -10.0  # smaller posteriors are dropped from statistics, as in HTK
POSTERIOR_FLOOR = float(np.exp(LOG_POSTERIOR_FLOOR))


@dataclass(frozen=True, eq=False)
class Gmm(Emission):
    """State s owns the Gaussians offsets[s]:offsets[s + 1]. A Gaussian of weight 0 is dead."""

    means: Array  # (gaussians, dim), float64
    variances: Array  # (gaussians, dim)
    weights: Array  # (gaussians,)
    offsets: Array  # (states + 1,), int32
    variance_floor: Array  # (dim,)

    def __post_init__(self) -> None:
        count = len(self.weights)
        if count > limits.MODEL_GAUSSIANS:
            raise AuroraError(f"the model has {count} Gaussians; the limit is {limits.MODEL_GAUSSIANS}")
        if not self.means.shape == self.variances.shape == (count, len(self.variance_floor)):
            raise AuroraError("the model's means, variances and weights differ in shape")
        if self.offsets[0] != 0 or self.offsets[-1] != count or self.sizes.min() < 1:
            raise AuroraError("the model's Gaussians do not divide among its states")
        if not self.variances.min() > 0:
            raise AuroraError(
                f"state {self.owners[self.variances.min(1).argmin()]} has a variance that is not positive"
            )
        totals = np.add.reduceat(self.weights, self.offsets[:-1])
        if self.weights.min() < 0 or not np.abs(totals - 1).max() < 2e-3:
            state = (
                np.abs(totals - 1).argmax() if self.weights.min() >= 0 else self.owners[self.weights.argmin()]
            )
            raise AuroraError(
                f"the mixture weights of state {state} sum to {totals[state]:.4f} or are negative"
            )

    @classmethod
    def single(cls, means: Array, variances: Array, variance_floor: Array) -> "Gmm":
        """One Gaussian per state."""
        offsets = np.arange(len(means) + 1, dtype=np.int32)
        return cls(means, np.maximum(variances, variance_floor), np.ones(len(means)), offsets, variance_floor)

    @classmethod
    def of_mixtures(cls, mixtures: Sequence[tuple[Array, Array, Array]], variance_floor: Array) -> "Gmm":
        """From each state's (means, variances, weights)."""
        means, variances, weights = (np.concatenate(part) for part in zip(*mixtures, strict=True))
        offsets = np.cumsum([0, *(len(mixture[2]) for mixture in mixtures)]).astype(np.int32)
        return cls(means, variances, weights, offsets, variance_floor)

    @property
    def num_states(self) -> int:
        return len(self.offsets) - 1

    @property
    def dim(self) -> int:
        return self.means.shape[1]

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def owners(self) -> Array:
        """The state of each Gaussian."""
        return np.repeat(np.arange(self.num_states, dtype=np.int32), self.sizes)

    @cached_property
    def packed(self) -> Packed:
        """The mixtures as the kernels take them."""
        arrays = (
            np.ascontiguousarray(array, np.float64) for array in (self.means, self.variances, self.weights)
        )
        means, variances, weights = arrays
        return Packed(means, variances, weights, self.offsets.astype(np.int32))

    def moved(self, means: Array, variances: Array | None = None) -> "Gmm":
        """The same mixtures with other Gaussians. It skips the checks, since some methods need one per utterance."""
        gmm = object.__new__(Gmm)
        vars(gmm).update(
            vars(self), means=means, variances=self.variances if variances is None else variances
        )
        vars(gmm).pop("packed", None)
        return gmm

    def mixture(self, state: int) -> tuple[Array, Array, Array]:
        own = slice(self.offsets[state], self.offsets[state + 1])
        return self.means[own], self.variances[own], self.weights[own]

    def select(self, states: Sequence[int]) -> "Gmm":
        """A model whose states are copies of these."""
        return Gmm.of_mixtures([self.mixture(state) for state in states], self.variance_floor)

    def scores(self, frames: Frames, states: Array) -> Frames:
        return self.packed.scores(frames, states)

    def gaussian_scores(self, frames: Frames) -> Frames:
        """log(weight x density) of every Gaussian."""
        each = np.arange(len(self.weights) + 1, dtype=np.int32)
        return Packed(self.means, self.variances, self.weights, each).scores(frames, each[:-1])

    def split(
        self, frames: Frames, states: Posteriors, floor: float = POSTERIOR_FLOOR, hard: bool = False
    ) -> Posteriors:
        """Posteriors of Gaussians, from those of states. With `hard`, a state's best Gaussian takes all."""
        return Posteriors(*self.packed.split(frames, *states, floor, hard))


def is_plain_gmm(emission: Emission) -> TypeGuard[Gmm]:
    """Whether the kernels may use its `packed` on their own. A subclass may score in some other way."""
    kind = type(emission)
    return issubclass(kind, Gmm) and kind.scores is Gmm.scores and kind.split is Gmm.split


def require_gmm(emission: Emission, purpose: str) -> Gmm:
    if not isinstance(emission, Gmm):
        raise AuroraError(
            f"{purpose} needs a Gaussian mixture model, and this one is a {type(emission).__name__}"
        )
    return emission
