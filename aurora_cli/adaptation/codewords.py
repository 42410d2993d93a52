"""Feature compensation with a codebook of clean Gaussians, and CDCN (Acero), which is one form of it.

Each clean Gaussian k is taken to move to mean_k + q + r_k, where q is the channel and r_k the masking by noise.
The kernel's `Codebook` does `codeword_posteriors` and `least_squares_clean` in one pass over the frames.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from aurora_cli.adaptation.taylor import CODEWORD_FLOOR, Compensator, Environment
from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import SPEECH_MIXTURE, STATE_MIXTURES, Change, Model, Recogniser, View
from aurora_cli.training.statistics import expected_rows
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

FLOOR = CODEWORD_FLOOR


@lru_cache(maxsize=4)
def codebook(model: Model, per_state: bool, phase: float = 0.0) -> Compensator:
    """One mixture for all frames, or a mixture per state."""
    gmm = model.extra(STATE_MIXTURES, "cdcn") if per_state else model.extra(SPEECH_MIXTURE, "clean-speech")
    return Compensator(gmm, model.front_end, phase)


def codeword_posteriors(noisy: Gmm, frames: Frames, states: Array | None = None) -> Posteriors:
    """In each frame's state, or else in the one mixture that there is."""
    if states is not None:
        return noisy.split(frames, Posteriors.of_labels(states), FLOOR / 10)
    # Every frame meets every Gaussian, which one matrix product does faster.
    scores = noisy.gaussian_scores(frames)
    scores -= scores.max(axis=1, keepdims=True)
    kept = np.flatnonzero(scores > np.log(FLOOR))
    (times, gaussians), weights = (
        np.divmod(kept.astype(np.int32), scores.shape[1]),
        np.exp(scores.ravel()[kept]),
    )
    return Posteriors(times, gaussians, weights / np.bincount(times, weights)[times])


def least_squares_clean(clean: Gmm, noisy: Gmm, frames: Frames, posteriors: Posteriors) -> Frames:
    """y - sum_k posterior_k (noisy mean_k - clean mean_k)."""
    return as_frames(frames - expected_rows(as_frames(noisy.means - clean.means), posteriors, len(frames)))


def estimate_channel(
    book: Compensator, frames: Frames, states: Array | None, start: Environment, iterations: int
) -> Environment:
    """EM with the noise held: q is the precision-weighted mean of y - mean_k - r_k."""
    channel = book.codewords.fit_channel(start.arrays, as_frames(frames), states, iterations)
    return Environment(start.noise, channel, start.noise_variances, start.phase)


@dataclass(frozen=True, eq=False)
class Normalisation(Change):
    """An utterance's noise and channel; for alignment-based CDCN, also its states.

    Each state lasts one frame, or else as many as `durations` says, which is far quicker to store.
    """

    environment: Environment
    states: Array | None = None
    durations: Array | None = None

    @classmethod
    def aligned(cls, environment: Environment, states: Array) -> "Normalisation":
        """From the state of each frame."""
        edges = np.concatenate([[0], (states[1:] != states[:-1]).nonzero()[0] + 1, [len(states)]])
        return cls(environment, states[edges[:-1]], edges[1:] - edges[:-1])

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        states = self.states
        if states is not None and self.durations is not None:
            states = states.repeat(self.durations)
        if states is not None and len(states) != len(frames):
            raise AuroraError(
                f"utterance {utterance.id} is not the one that was adapted to: their lengths differ"
            )
        book = codebook(base.root, states is not None, self.environment.phase)
        return base.view(utterance, book.codewords.clean(self.environment.arrays, as_frames(frames), states))
