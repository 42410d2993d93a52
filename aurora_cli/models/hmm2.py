"""HMM2 (Weber, Bengio and Bourlard, 2001): each temporal state owns a secondary HMM along frequency."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.kernels import secondary
from aurora_cli.models.emission import Emission
from aurora_cli.models.gmm import Gmm
from aurora_cli.types import Array, Frames

BLOCKS = 3  # values, deltas, accelerations
CHUNK = 48  # frames whose densities are held at a time


def secondary_vectors(frames: Frames) -> Frames:
    """(frames * positions, 4): each value with its delta, its acceleration and its index from 1."""
    if frames.shape[1] % BLOCKS:
        raise AuroraError(
            f"HMM2 needs values, deltas and accelerations, as from ff2, not {frames.shape[1]} dimensions"
        )
    positions = frames.shape[1] // BLOCKS
    vectors = np.empty((len(frames), positions, BLOCKS + 1), np.float32)
    vectors[..., :BLOCKS] = frames.reshape(len(frames), BLOCKS, positions).transpose(0, 2, 1)
    vectors[..., BLOCKS] = np.arange(1, positions + 1)
    return vectors.reshape(-1, BLOCKS + 1)


@dataclass(frozen=True, eq=False)
class Hmm2(Emission):
    """Secondary state j of temporal state s is state s * levels + j of `gmm`.

    The last secondary state has no loop and takes the last value, the energy.
    """

    gmm: Gmm
    stay: Array  # (temporal states, levels): the probability of a secondary state's loop

    @property
    def num_states(self) -> int:
        return len(self.stay)

    @property
    def levels(self) -> int:
        return self.stay.shape[1]

    def _kernel_arguments(self, frames: Frames, states: Array) -> tuple[Array, Array, Array]:
        chosen = (states * self.levels + np.arange(self.levels)[:, None]).astype(np.int32)
        cells = self.gmm.scores(secondary_vectors(frames), chosen.ravel())
        stay, move = (as_frames(part[:, states]) for part in self._log_transitions)
        return cells.reshape(len(frames), -1, *chosen.shape), stay, move

    @cached_property
    def _log_transitions(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.maximum(np.log([self.stay.T, 1 - self.stay.T]), secondary.NEVER)

    def scores(self, frames: Frames, states: Array) -> Frames:
        scores = np.empty((len(frames), len(states)), np.float32)
        for start in range(0, len(frames), CHUNK):
            chunk = slice(start, start + CHUNK)
            scores[chunk] = secondary.likelihoods(*self._kernel_arguments(frames[chunk], states))
        return scores

    def occupancies(self, frames: Frames, times: Array, states: Array, best: bool = False) -> Array:
        """For each (time, temporal state), the secondary states' posteriors: (len(times), positions, levels)."""
        result = np.empty((len(times), frames.shape[1] // BLOCKS, self.levels))
        for start, inside in _chunks(times):
            present, columns = np.unique(states[inside], return_inverse=True)
            arguments = self._kernel_arguments(frames[start : start + CHUNK], present)
            result[inside] = secondary.occupancies(
                *arguments, times[inside] - start, columns.astype(np.int32), best
            )
        return result

    def boundaries(self, frames: Frames, states: Array) -> Array:
        """On the best secondary path in each frame's state: where each looped state but the first begins."""
        occupancies = self.occupancies(frames, np.arange(len(frames), dtype=np.int32), states, best=True)
        return occupancies.sum(axis=1).cumsum(axis=1)[:, :-2].astype(int)


def _chunks(times: Array) -> Iterator[tuple[int, Array]]:
    order = np.argsort(times, kind="stable")
    for inside in np.split(order, np.flatnonzero(np.diff(times[order] // CHUNK)) + 1) if len(times) else ():
        yield int(times[inside[0]]) // CHUNK * CHUNK, inside


def require_hmm2(emission: Emission, purpose: str) -> Hmm2:
    if not isinstance(emission, Hmm2):
        raise AuroraError(f"{purpose} needs a model trained with --config hmm2")
    return emission
