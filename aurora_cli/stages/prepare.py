"""prepare: a corpus as it is distributed, into data folders."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aurora_cli.corpora.kinds import KINDS
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.stages.folder import building


def resolve(raw: Mapping[str, Any]) -> Corpus:
    """`raw` has `kind`, `source` and the options of that kind."""
    return KINDS.named_in(raw, "kind").parse(raw)


def prepare(out: Path, config: Corpus, *, jobs: int = 1) -> None:
    with building(out, "prepare", config, {}) as build:
        build.summary.update(config.write(build.path, jobs))
