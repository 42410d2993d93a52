"""Segmental k-means: Gaussians from a segmentation, then rounds of Viterbi training.

The first segmentation is uniform. With `--with aligner=MODEL --with aligner-features=FEATURES` it is that
model's alignment of the same utterances on its own front end, and its units are taken over too.
"""

import numpy as np
from pydantic import Field

from aurora_cli.models.hmm import SILENCE, HmmSet
from aurora_cli.models.model import Model
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.alignment import ALIGNER_INPUTS, source_alignment
from aurora_cli.training.job import Job
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.types import Array

SILENCE_SHARE = 0.5  # of a word's length, at each end of a uniform segmentation


def uniform_labels(hmms: HmmSet, words: tuple[str, ...], length: int) -> Array:
    spelt = [
        [state for phone in hmms.pronunciations(word)[0] for state in hmms.units[phone].states]
        for word in (SILENCE, *words, SILENCE)
    ]
    shares = [SILENCE_SHARE, *[1.0] * len(words), SILENCE_SHARE]
    ends = np.cumsum(
        [share / len(states) for share, states in zip(shares, spelt, strict=True) for _ in states]
    )
    return np.concatenate(spelt)[np.searchsorted(ends, (np.arange(length) + 0.5) / max(length, 1) * ends[-1])]


class SegmentalKMeans(BaumWelch):
    inputs = ALIGNER_INPUTS
    method: str = "segmental-k-means"
    initial_gaussians: int = Field(
        1, ge=1, le=4096, description="Gaussians a state, by k-means on the first segmentation"
    )

    def start(self, job: Job) -> Model:
        labels: list[Array | None]
        if job.init:
            return job.init
        if job.extra.keys() & set(ALIGNER_INPUTS):
            aligner, labels = source_alignment(job, self.method)
            hmms = aligner.hmms
        else:
            hmms = self.units.build(job.features)
            job.features = in_words_of(job.features, hmms.lexicon)
            labels = [
                uniform_labels(hmms, utterance.words, len(frames)) for utterance, frames in job.features
            ]
        return self.fitted(job, hmms, self.normalisation(), labels, self.initial_gaussians)


METHOD = SegmentalKMeans
