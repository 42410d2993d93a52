"""subset: a fixed share of a data folder's utterances. The audio stays where it is."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from aurora_cli.errors import AuroraError
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.options import Options
from aurora_cli.stages.feature_folder import copy_language
from aurora_cli.stages.folder import building
from aurora_cli.utterance import Utterance, seed_for

log = logging.getLogger(__name__)

FEWEST_UTTERANCES = 10  # in a fold; an interval from fewer says little


class Fold(Options):
    """The utterances are dealt into folds by their speakers and ids, never by their words or order."""

    folds: int = Field(10, ge=1, le=1000, description="How many shares; a small set is dealt into fewer.")
    fold: int = Field(0, ge=0, description="The share to keep, from 0.")
    by: Literal["utterance", "speaker"] = Field(
        "utterance", description="Give each fold a share of every speaker, or whole speakers."
    )
    rest: bool = Field(False, description="Keep all but this share.")

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.fold >= self.folds:
            raise ValueError(f"fold must be below folds, which is {self.folds}")
        return self

    def select(self, utterances: Sequence[Utterance]) -> list[Utterance]:
        """In their own order. A lone speaker's utterances are dealt one by one."""
        speakers = {item.speaker for item in utterances}
        if self.by == "speaker" and len(speakers) > 1:
            folds = min(self.folds, len(speakers))
            held = set(sorted(speakers, key=lambda name: seed_for(0, name))[self.fold % folds :: folds])
            chosen = {item.id for item in utterances if item.speaker in held}
        else:
            fewest_folds = 2 if self.by == "speaker" else 1
            folds = min(self.folds, max(fewest_folds, len(utterances) // FEWEST_UTTERANCES))
            chosen = {item.id for item in sorted(utterances, key=_place)[self.fold % folds :: folds]}
        return [item for item in utterances if (item.id in chosen) != self.rest]


def _place(utterance: Utterance) -> tuple[str, int, str]:
    """Noisy copies of one list are dealt alike, whatever their own ids."""
    return utterance.speaker, seed_for(0, str(utterance.extra.get("origin", utterance.id))), utterance.id


def resolve(raw: Mapping[str, Any]) -> Fold:
    return Fold.parse(raw)


def subset(data: Path, out: Path, config: Fold, *, jobs: int = 1) -> None:
    utterances = read_manifest(data)
    chosen = config.select(utterances)
    if not chosen:
        raise AuroraError(f"{data}: this share of its {len(utterances)} utterances is empty")
    with building(out, "subset", config, {"data": data}) as build:
        write_manifest(build.path, chosen)
        copy_language(data, build.path)
        build.summary.update(utterances=len(chosen), of=len(utterances))
    log.info("%s: %d of %d utterances", out, len(chosen), len(utterances))
