"""Segmental k-means: Gaussians from a segmentation, then rounds of Viterbi training.

The first segmentation is uniform. With `--with aligner=MODEL --with aligner-features=FEATURES` it is that
model's alignment of the same utterances on its own front end, and its units are taken over too.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.hmm import SILENCE, HmmSet
from aurora_cli.models.model import Model
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.segmentation import fit_segmentation
from aurora_cli.training.supervision import Supervision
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
    method: str = "segmental-k-means"
    initial_gaussians: int = Field(1, ge=1, le=4096)  # found by k-means on the first segmentation

    def start(self, job: Job) -> Model:
        aligner, their_features = job.input("aligner", Model), job.input("aligner-features", FeatureSet)
        if (aligner is None) != (their_features is None):
            raise AuroraError("give both --with aligner=MODEL and --with aligner-features=FEATURES")
        if job.init:
            return job.init
        hmms = aligner.hmms if aligner else self.units.build(job.features)
        data = job.features = in_words_of(job.features, hmms.lexicon)
        labels: list[Array | None]
        if aligner and their_features:
            labels = self._carried_over(job, aligner, their_features)
        else:
            labels = [uniform_labels(hmms, utterance.words, len(frames)) for utterance, frames in data]
        posteriors = [None if each is None else Posteriors.of_labels(each) for each in labels]
        gmm = fit_segmentation(
            job, hmms, data, posteriors, self.initial_gaussians, self.frames_per_gaussian, self.variance_floor
        )
        return Model(hmms, gmm, dict(data.front_end))

    def _carried_over(self, job: Job, aligner: Model, theirs: FeatureSet) -> list[Array | None]:
        if [each.id for each in theirs.utterances] != [each.id for each in job.features.utterances]:
            raise AuroraError(
                "aligner-features must hold the same utterances as the training set, in the same order"
            )
        data = job.seen_by(aligner, replace(theirs, utterances=job.features.utterances))
        lengths = (len(frames) for _, frames in job.features)
        # Windows of another length give a frame more or less.
        return [
            None if states is None else states[np.rint(np.linspace(0, len(states) - 1, length)).astype(int)]
            for states, length in zip(Supervision(aligner, data).labels(job), lengths, strict=True)
        ]


METHOD = SegmentalKMeans
