"""What an adaptation method works with, and the loop over speakers or utterances."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pydantic import Field

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Adaptation, Adapted, Change, Model, Recogniser, View
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.options import Options
from aurora_cli.parallel import Shard, map_indices
from aurora_cli.plugins import Registry
from aurora_cli.search.graph import Path
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance

Estimator = Callable[[str, FeatureSet], Change | None]  # from a speaker's or utterance's name and data

# What a method can make of a speaker or utterance, from the most that it can do down to nothing.
OUTCOMES = FULL, DIAGONAL, BIAS, UNALIGNED, UNCHANGED = "full", "diagonal", "bias", "unaligned", "unchanged"


class Evidence(NamedTuple):
    """An utterance as the model being adapted sees it."""

    raw: Frames  # from the front end
    gmm: Gmm
    frames: Frames  # what `gmm` scores
    gaussians: Posteriors


@dataclass(frozen=True)
class Context:
    decoder: Decoder
    supervised: bool
    extra: Mapping[str, Model | FeatureSet]

    @property
    def base(self) -> Recogniser:
        assert isinstance(self.decoder.recogniser, Model | Adapted)  # only decode joins models
        return self.decoder.recogniser

    def path(self, utterance: Utterance, view: View) -> Path | None:
        """Through the transcript if supervised, and otherwise the first pass's best."""
        if self.supervised:
            return self.decoder.align(utterance.words, view)
        return self.decoder.best_paths([view])[0]

    def evidence(self, group: FeatureSet, change: Change | None = None) -> Iterator[Evidence]:
        """The Gaussians' posteriors along each utterance's path, found with `change` applied if it is given."""
        for utterance, raw in group:
            if not len(raw):
                continue
            emission, frames = self.base.view(utterance, raw)
            aligning, seen = change.view(self.base, utterance, raw) if change else (emission, frames)
            aligner = require_gmm(aligning, "adaptation")
            if path := self.path(utterance, (aligner, seen)):
                gaussians = aligner.split(seen, Posteriors.of_labels(path.states))
                yield Evidence(raw, require_gmm(emission, "adaptation"), frames, gaussians)


class Adapter(Options):
    """An adaptation method and its settings. Unless `supervised`, it is not shown the transcripts."""

    method: str
    per: Literal["speaker", "utterance"] = Field("speaker", description="what gets a change of its own")
    supervised: bool = Field(False, description="align with the transcripts, in place of a first pass")
    first_pass: Search = Field(Search(), description="the search settings of the first pass")

    def outcome(self, change: Change | None) -> str:
        """One of OUTCOMES. A method that can back off says here whether it did."""
        return UNCHANGED if change is None else FULL

    @abstractmethod
    def estimator(self, context: Context) -> Estimator:
        """Does the work that all speakers share. The result is called from several threads."""


ADAPTERS: Registry[type[Adapter]] = Registry(
    "adaptation method", "aurora_cli.adaptation.methods", "METHOD", "aurora_cli.adapters"
)


def adapt_all(
    adapter: Adapter,
    base: Recogniser,
    data: FeatureSet,
    extra: Mapping[str, Model | FeatureSet] | None = None,
    jobs: int = 1,
    shard: Shard | None = None,
) -> Adaptation:
    """A change for each speaker or utterance of `data`; `Adapted(base, result)` is the adapted recogniser."""
    data = in_words_of(data, base.root.hmms.lexicon) if adapter.supervised else data.unlabelled()
    adaptation = Adaptation(adapter.per, {})
    groups: dict[str, list[int]] = {}
    for index, utterance in enumerate(data.utterances):
        groups.setdefault(adaptation.key(utterance), []).append(index)
    names = (shard or Shard()).select(list(groups))
    estimate = adapter.estimator(
        Context(Decoder(base, adapter.first_pass, data.language), adapter.supervised, extra or {})
    )
    changes = map_indices(
        lambda number: estimate(names[number], data.subset(groups[names[number]])), len(names), jobs
    )
    return replace(adaptation, changes=dict(zip(names, changes, strict=True)))
