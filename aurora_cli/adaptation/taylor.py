"""Joint compensation of noise and channel by a first-order vector Taylor series (Li, Deng, Yu, Gong and Acero).

csrc/taylor.pyx has the equations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.cepstral_layout import layout
from aurora_cli.kernels.gmm import Packed
from aurora_cli.kernels.taylor import Codebook, Expander
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Change, Model, Recogniser, View
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

LARGEST_STEP = 1.5  # in any log band: the linearisation holds no further
LARGEST_RATIO = 3.0
NOISE_FLOOR = 0.1  # times the model's variance floor
CODEWORD_FLOOR = 1e-3  # a codeword this much less likely than the best one is left out
DEAD = -1e30  # the log of a weight of 0: finite, so that differences are too
Visits = tuple[Array, tuple[Array, Array, Array]]  # the Gaussians that were visited, and their moments


@dataclass(frozen=True, eq=False)
class Environment(Change):
    noise: Array  # (statics,)
    channel: Array  # (statics,)
    noise_variances: Array  # (blocks, statics)
    phase: float = 0.0

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.noise, self.channel, self.noise_variances

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        return compensator(base.root, self.phase).noisy_emission(self), frames


def visits(frames: Frames, posteriors: Posteriors) -> Visits:
    gaussians, moments = Moments.of_visited(frames, posteriors)
    return gaussians, (moments.counts, moments.sums, moments.squares)


class _PackedFirst(Gmm):
    """Noisy Gaussians that go from the expansion straight to the scoring kernel.

    Decoding never reads the means and variances, so they are expanded only for whoever asks.
    """

    _expand: Callable[[], tuple[Array, Array]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        return Gmm(*arguments, **keywords)  # what `dataclasses.replace` makes of it is plain

    @staticmethod
    def like(clean: Gmm, packed: Packed, expand: Callable[[], tuple[Array, Array]]) -> Gmm:
        gmm = object.__new__(_PackedFirst)
        shared = {
            name: getattr(clean, name) for name in ("weights", "offsets", "variance_floor", "sizes", "owners")
        }
        vars(gmm).update(shared, packed=packed, _expand=expand)
        return gmm

    def __getattr__(self, name: str) -> Array:
        if name not in ("means", "variances"):
            raise AttributeError(name)
        vars(self)["means"], vars(self)["variances"] = self._expand()
        return vars(self)[name]

    @property
    def dim(self) -> int:
        return len(self.variance_floor)


class Compensator:
    """Clean Gaussians on a front end's cepstra, with or without their derivatives."""

    def __init__(self, gmm: Gmm, front_end: Mapping[str, Any], phase: float = 0.0) -> None:
        self.gmm, self.layout, self.phase = gmm, layout(front_end), phase
        self.statics, self.to_bands = self.layout.statics, np.linalg.pinv(self.layout.matrix)
        flat = np.ones(self.layout.bands)
        if not np.allclose(self.to_bands @ self.layout.matrix @ flat, flat, atol=1e-3):
            raise AuroraError("compensation for noise needs c0 among the cepstra, as from --config power-c0")
        self.expander = Expander(
            self.layout.matrix, gmm.means, gmm.variances, 1 if self.layout.power else 2, phase
        )
        self._floor = NOISE_FLOOR * gmm.variance_floor
        self._offsets = gmm.offsets.astype(np.int32)
        log_weights = np.log(gmm.weights, where=gmm.weights > 0, out=np.full(len(gmm.weights), DEAD))
        self._log_weights = np.pad(log_weights, (0, 16)).astype(np.float32)
        self._to_level = self.to_bands.mean(axis=0)
        self._precision = 1 / gmm.variances[:, : self.statics].mean(axis=0)

    @cached_property
    def codewords(self) -> Codebook:
        """For compensating features, where the Gaussians are on static cepstra."""
        return Codebook(self.expander, self.gmm.weights, self.gmm.offsets, CODEWORD_FLOOR)

    def levels(self, frames: Array) -> Array:
        """Each frame's mean log band energy."""
        return frames[:, : self.statics] @ self._to_level

    def quietest(self, frames: Frames, share: float) -> Frames:
        """That share of the frames, at least one, with the least energy."""
        return frames[np.argsort(self.levels(frames), kind="stable")[: max(1, int(share * len(frames)))]]

    def first_guess(self, noise: Frames) -> Environment:
        """These frames are the noise, and there is no channel."""
        deviations = noise.astype(np.float64)
        mean = np.add.reduce(deviations) / len(noise)
        deviations -= mean
        variances = np.maximum(np.add.reduce(deviations * deviations) / len(noise), self._floor)
        statics = self.statics
        return Environment(mean[:statics], np.zeros(statics), variances.reshape(-1, statics), self.phase)

    def from_edges(self, frames: Frames, count: int) -> Environment:
        return self.first_guess(np.concatenate([frames[:count], frames[-count:]]))

    def noisy_gmm(self, environment: Environment, with_variances: bool = True) -> Gmm:
        return self.gmm.moved(*self.expander.noisy(environment.arrays, with_variances))

    def noisy_emission(self, environment: Environment) -> Gmm:
        """`noisy_gmm`, in the form that is quickest to score with."""
        packed = Packed.of_rows(*self.expander.packed(environment.arrays, self._log_weights), self._offsets)
        return _PackedFirst.like(self.gmm, packed, lambda: self.expander.noisy(environment.arrays, True))

    def reestimate(
        self, environment: Environment, visited: Visits, channel_prior: float, updates: int = 1
    ) -> Environment:
        """Each update is a Gauss-Newton step for the noise and channel, and a fixed-point step for the noise variances.

        The channel has the prior of `channel_prior` clean frames that show none.
        """
        precision = channel_prior * self._precision
        found = self.expander.reestimate(
            environment.arrays, *visited, updates, precision, self._floor, LARGEST_STEP, LARGEST_RATIO
        )
        return Environment(*found, self.phase)


@lru_cache(maxsize=4)
def compensator(model: Model, phase: float) -> Compensator:
    if model.transforms:
        raise AuroraError("VTS needs a model of plain cepstra, without feature transforms")
    return Compensator(require_gmm(model.emission, "VTS"), model.front_end, phase)
