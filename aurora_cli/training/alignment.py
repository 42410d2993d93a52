"""The alignment that a new model starts from, perhaps made on another front end."""

from dataclasses import replace

import numpy as np

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import Model
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job
from aurora_cli.training.supervision import Supervision
from aurora_cli.types import Array

ALIGNER_INPUTS = ("aligner", "aligner-features")


def source_alignment(job: Job, method: str) -> tuple[Model, list[Array | None]]:
    """The aligning model, and its state for each frame of the training set (None for an utterance without a path).

    The model is `--with aligner=MODEL` on `--with aligner-features=FEATURES`, or else `--init` on the training set.
    A perturbed copy that the aligner's features lack takes its origin's alignment, stretched to its own length.
    """
    aligner, theirs = job.input("aligner", Model), job.input("aligner-features", FeatureSet)
    if aligner is None and theirs is None:
        model = job.initial(method)
        return model, Supervision(model, job.seen_by(model)).labels(job)
    if aligner is None or theirs is None:
        raise AuroraError("give both --with aligner=MODEL and --with aligner-features=FEATURES")
    job.features = in_words_of(job.features, aligner.hmms.lexicon)
    places = {utterance.id: index for index, utterance in enumerate(theirs.utterances)}
    names = [
        each.id if each.id in places else each.id.rpartition("-copy")[0] for each in job.features.utterances
    ]
    if lacking := [
        each.id for each, name in zip(job.features.utterances, names, strict=True) if name not in places
    ]:
        raise AuroraError(f"aligner-features lacks utterances of the training set: {some(lacking)}")
    matched = replace(theirs.subset([places[name] for name in names]), utterances=job.features.utterances)
    labels = Supervision(aligner, job.seen_by(aligner, matched)).labels(job)
    return aligner, [
        None if states is None else states[np.rint(np.linspace(0, len(states) - 1, len(frames))).astype(int)]
        for states, (_, frames) in zip(labels, job.features, strict=True)
    ]
