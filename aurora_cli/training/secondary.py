"""EM for HMM2's secondary HMMs."""

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm2 import BLOCKS, Hmm2, positions_of
from aurora_cli.training.splitting import split_mixtures
from aurora_cli.training.statistics import Moments
from aurora_cli.training.update import state_occupancy, update_gmm, variance_floor
from aurora_cli.types import Array, Frames

STAY_LIMITS = 1e-4, 1 - 1e-4


def by_position(moments: Moments) -> Moments:
    """From the moments of whole frames in each state, those of their vectors: (states, positions, ...)."""
    states, positions = len(moments.counts), positions_of(moments.sums)
    counts = moments.counts[:, None].repeat(positions, axis=1)
    index = np.arange(1, positions + 1)

    def vectors(sums: Array, of_index: Array) -> Array:
        return np.dstack([sums.reshape(states, BLOCKS, positions).transpose(0, 2, 1), counts * of_index])

    return Moments(counts, vectors(moments.sums, index), vectors(moments.squares, index**2))


def even_split(positions: int, levels: int) -> Array:
    """Each position's secondary state: the looped states share the spectrum evenly, and the last takes the energy."""
    return np.array([*(np.arange(positions - 1) * (levels - 1) // (positions - 1)), levels - 1])


def likeliest_split(moments: Moments, levels: int, floor: Array) -> Array:
    """Each position's secondary state, per temporal state: the runs that one Gaussian each fits best.

    `moments` are `by_position`. The index is left out, since it favours the even split whatever the spectrum.
    """
    states, bands = moments.counts.shape[0], moments.counts.shape[1] - 1
    counts = np.maximum(moments.counts[:, :1], 1e-30)
    best = {0: (np.zeros(states), np.zeros((states, 0), int))}  # by the positions covered: cost, split
    for level in range(levels - 1):
        longer = {}
        for end in range(level + 1, bands + 1):
            costs, splits = [], []
            for start in (start for start in best if start < end):
                mean = moments.sums[:, start:end, :BLOCKS].mean(axis=1) / counts
                variance = moments.squares[:, start:end, :BLOCKS].mean(axis=1) / counts - mean**2
                costs.append(best[start][0] + (end - start) * np.log(np.maximum(variance, floor)).sum(axis=1))
                splits.append(np.hstack([best[start][1], np.full((states, end - start), level)]))
            longer[end] = np.min(costs, axis=0), np.array(splits)[np.argmin(costs, axis=0), np.arange(states)]
        best = longer
    return np.column_stack([best[bands][1], np.full(states, levels - 1)])


def by_level(moments: Moments, split: Array, levels: int) -> Moments:
    """The secondary states' moments, from those `by_position` and each position's state."""
    members = np.eye(levels)[np.broadcast_to(split, moments.counts.shape)].transpose(0, 2, 1)
    return Moments(
        (members @ moments.counts[..., None]).ravel(),
        (members @ moments.sums).reshape(-1, BLOCKS + 1),
        (members @ moments.squares).reshape(-1, BLOCKS + 1),
    )


def add_even(moments: Moments, frames: Frames, states: Posteriors, levels: int) -> None:
    """Statistics for a start from the `even_split`."""
    split = even_split(positions_of(frames, levels), levels)
    whole = Moments.zeros(len(moments.counts) // levels, frames.shape[1])
    whole.add(as_frames(frames), states)
    moments += by_level(by_position(whole), split, levels)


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
    order = np.argsort(states.classes, kind="stable")
    times, classes, weights = (part[order] for part in states)
    hmm2.packed.accumulate(
        as_frames(frames), times, classes, weights, moments.counts, moments.sums, moments.squares
    )


def update_hmm2(hmm2: Hmm2, moments: Moments) -> Hmm2:
    """A path leaves each state once a frame, so the occupancies alone give the loop probabilities."""
    occupancy = state_occupancy(hmm2.gmm, moments).reshape(hmm2.stay.shape)
    frames = occupancy[:, -1:]
    stay = np.clip(1 - frames / np.maximum(occupancy, 1e-30), *STAY_LIMITS)
    return Hmm2(update_gmm(hmm2.gmm, moments), np.where((frames > 0) & (hmm2.stay > 0), stay, hmm2.stay))


def grow_hmm2(hmm2: Hmm2, gaussians: int) -> Hmm2:
    return Hmm2(split_mixtures(hmm2.gmm, np.full(hmm2.gmm.num_states, gaussians)), hmm2.stay)
