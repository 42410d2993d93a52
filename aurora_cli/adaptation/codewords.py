"""Feature compensation with a codebook of clean Gaussians, and CDCN (Acero), which is one form of it.

Each clean Gaussian k is taken to move to mean_k + q + r_k, where q is the channel and r_k the masking by noise.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from aurora_cli.adaptation.taylor import Compensator, Environment
from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import SPEECH_MIXTURE, STATE_MIXTURES, Change, Model, Recogniser, View
from aurora_cli.training.statistics import Moments, expected_rows
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

FLOOR = 1e-3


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
    environment = start
    for _ in range(iterations):
        noisy = book.noisy_gmm(environment, with_variances=False)
        seen, moments = Moments.of_visited(frames, codeword_posteriors(noisy, frames, states))
        precisions = 1 / noisy.variances[seen]
        step = ((moments.sums - moments.counts[:, None] * noisy.means[seen]) * precisions).sum(axis=0)
        environment = replace(environment, channel=environment.channel + step / (moments.counts @ precisions))
    return environment


@dataclass(frozen=True, eq=False)
class Normalisation(Change):
    """An utterance's noise and channel; for alignment-based CDCN, also its state per frame."""

    environment: Environment
    states: Array | None = None

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        if self.states is not None and len(self.states) != len(frames):
            raise AuroraError(
                f"utterance {utterance.id} is not the one that was adapted to: their lengths differ"
            )
        book = codebook(base.root, self.states is not None, self.environment.phase)
        noisy = book.noisy_gmm(self.environment, with_variances=False)
        return base.view(
            utterance,
            least_squares_clean(book.gmm, noisy, frames, codeword_posteriors(noisy, frames, self.states)),
        )
