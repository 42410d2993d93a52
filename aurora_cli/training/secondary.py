"""EM for HMM2's secondary HMMs."""

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import POSTERIOR_FLOOR, Gmm
from aurora_cli.models.hmm2 import BLOCKS, Hmm2, secondary_vectors
from aurora_cli.training.splitting import split_mixtures
from aurora_cli.training.statistics import Moments
from aurora_cli.training.update import state_occupancy, update_gmm, variance_floor
from aurora_cli.types import Array, Frames

STAY_LIMITS = 1e-4, 1 - 1e-4


def _vector_posteriors(states: Posteriors, occupancies: Array) -> Posteriors:
    """Of secondary states for the secondary vectors, from the occupancies (entries, positions, levels)."""
    _, positions, levels = occupancies.shape
    weights = states.weights[:, None, None] * occupancies
    entry, position, level = np.nonzero(weights > POSTERIOR_FLOOR)
    times, classes = states.times[entry] * positions + position, states.classes[entry] * levels + level
    return Posteriors(times.astype(np.int32), classes.astype(np.int32), weights[entry, position, level])


def add_even(moments: Moments, frames: Frames, states: Posteriors, levels: int) -> None:
    """Statistics for a start: the looped states share the spectrum evenly, and the last takes the energy."""
    vectors, positions = secondary_vectors(frames), frames.shape[1] // BLOCKS
    if positions < levels:
        raise AuroraError(f"a frame has {positions} values, too few for {levels} secondary states")
    even = np.eye(levels)[[*(np.arange(positions - 1) * (levels - 1) // (positions - 1)), levels - 1]]
    moments.add(vectors, _vector_posteriors(states, np.broadcast_to(even, (len(states.times), *even.shape))))


def first_hmm2(moments: Moments, levels: int, floor_scale: float, index_floor: float) -> Hmm2:
    total, count = moments.pooled(), len(moments.counts)
    flat = Gmm.single(
        total.means.repeat(count, 0),
        total.variances.repeat(count, 0),
        np.append(variance_floor(total, floor_scale)[:BLOCKS], index_floor),
    )
    stay = np.tile([*[0.6] * (levels - 1), 0.0], (count // levels, 1))
    return Hmm2(update_gmm(flat, moments), stay)


def add_expected(moments: Moments, frames: Frames, states: Posteriors, hmm2: Hmm2) -> None:
    vectors = secondary_vectors(frames)
    posteriors = _vector_posteriors(states, hmm2.occupancies(frames, states.times, states.classes))
    moments.add(vectors, hmm2.gmm.split(vectors, posteriors, floor=0))


def update_hmm2(hmm2: Hmm2, moments: Moments) -> Hmm2:
    """A path leaves each state once a frame, so the occupancies alone give the loop probabilities."""
    occupancy = state_occupancy(hmm2.gmm, moments).reshape(hmm2.stay.shape)
    frames = occupancy[:, -1:]
    stay = np.clip(1 - frames / np.maximum(occupancy, 1e-30), *STAY_LIMITS)
    return Hmm2(update_gmm(hmm2.gmm, moments), np.where((frames > 0) & (hmm2.stay > 0), stay, hmm2.stay))


def grow_hmm2(hmm2: Hmm2, gaussians: int) -> Hmm2:
    return Hmm2(split_mixtures(hmm2.gmm, np.full(hmm2.gmm.num_states, gaussians)), hmm2.stay)
