"""HMM2 (Weber, Bengio and Bourlard, 2001): each temporal state owns a secondary HMM along frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.kernels.secondary import SecondaryHmms
from aurora_cli.models.emission import Emission
from aurora_cli.models.gmm import Gmm
from aurora_cli.types import Array, Frames

BLOCKS = 3  # values, deltas, accelerations


def positions_of(frames: Frames, levels: int = 0) -> int:
    """The number of vectors in a frame, which must be enough for `levels` secondary states."""
    if frames.shape[1] % BLOCKS:
        raise AuroraError(
            f"HMM2 needs values, deltas and accelerations, as from ff2, not {frames.shape[1]} dimensions"
        )
    positions = frames.shape[1] // BLOCKS
    if positions < levels:
        raise AuroraError(f"a frame has {positions} values, too few for {levels} secondary states")
    return positions


def secondary_vectors(frames: Frames) -> Frames:
    """(frames * positions, 4): each value with its delta, its acceleration and its index from 1."""
    positions = positions_of(frames)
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

    @cached_property
    def packed(self) -> SecondaryHmms:
        gmm = self.gmm
        return SecondaryHmms(gmm.means, gmm.variances, gmm.weights, gmm.offsets, self.stay)

    def scores(self, frames: Frames, states: Array) -> Frames:
        positions_of(frames, self.levels)
        return self.packed.scores(as_frames(frames), np.ascontiguousarray(states, np.int32))

    def occupancies(self, frames: Frames, times: Array, states: Array, best: bool = False) -> Array:
        """For each (time, temporal state), the secondary states' posteriors: (len(times), positions, levels)."""
        result = np.empty((len(times), positions_of(frames, self.levels), self.levels))
        order = np.argsort(states, kind="stable")
        result[order] = self.packed.occupancies(
            as_frames(frames), times[order].astype(np.int32), states[order].astype(np.int32), best
        )
        return result

    def boundaries(self, frames: Frames, states: Array) -> Array:
        """On the best secondary path in each frame's state: where each looped state but the first begins."""
        occupancies = self.occupancies(frames, np.arange(len(frames), dtype=np.int32), states, best=True)
        return occupancies.sum(axis=1).cumsum(axis=1)[:, :-2].astype(int)


def require_hmm2(emission: Emission, purpose: str) -> Hmm2:
    if not isinstance(emission, Hmm2):
        raise AuroraError(f"{purpose} needs a model trained with --config hmm2")
    return emission
