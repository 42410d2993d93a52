"""The corpus kinds by name. `two-words` is `CORPUS` in two_words.py, a subclass of support.corpus.Corpus."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.plugins import Registry

NOT_KINDS = ("data", "kinds", "protocol", "support")


class _Kinds(Registry[type[Corpus]]):
    def names(self) -> list[str]:
        return [name for name in super().names() if name not in NOT_KINDS]

    def load(self, name: str, where: str = "") -> type[Corpus]:
        if name in NOT_KINDS:
            raise AuroraError(f"{where}unknown {self.noun} '{name}'; {suggestion(name, self.names())}")
        return super().load(name, where)


KINDS = _Kinds("corpus kind", "aurora_cli.corpora", "CORPUS", "aurora_cli.corpora")


def protocol_for(kind: str, source: Path | None, options: Mapping[str, Any] | None = None) -> Protocol:
    """The corpus's training modes and test conditions, without preparing it."""
    return KINDS.load(kind).parse({**(options or {}), "kind": kind, "source": source}).protocol()
