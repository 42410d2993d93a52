"""Word accuracy on held-out speech, for early stopping and for choosing weights."""

import logging

from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import Model
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.parallel import map_indices
from aurora_cli.scoring.alignment import align, pooled
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.training.job import Job

log = logging.getLogger(__name__)

HELD_OUT = 0.1


def dev_set(job: Job, model: Model) -> FeatureSet:
    """`--with dev=FEATURES`, or else a tenth of the training set, which the job then goes without."""
    if (dev := job.input("dev", FeatureSet)) is not None:
        if dev.front_end.get("steps") != job.features.front_end.get("steps"):
            raise AuroraError("--with dev must be features from the training set's front end")
        return in_words_of(dev, model.hmms.lexicon)
    if len(job.features) < 2:
        raise AuroraError("one utterance cannot be divided: give --with dev=FEATURES")
    log.warning(
        "there is no --with dev=FEATURES: a tenth of the training set, which the initial model has heard, serves"
    )
    whole = job.features
    order = whole.shuffled_indices(0)
    count = max(1, int(HELD_OUT * len(order)))
    job.features = whole.subset(sorted(order[count:]))
    return whole.subset(sorted(order[:count]))


def word_accuracy(job: Job, model: Model, dev: FeatureSet, search: Search) -> float:
    decoder = Decoder(model, search, dev.language)

    def recognise(index: int) -> tuple[str, ...]:
        path = decoder.recognise(dev.utterances[index], dev.frames(index))
        return path.words if path else ()

    hypotheses = list(map_indices(recognise, len(dev), job.jobs))
    return float(pooled(align([each.words for each in dev.utterances], hypotheses).counts())["accuracy"] or 0)
