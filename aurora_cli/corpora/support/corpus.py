"""The base of every corpus kind."""

import os
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.errors import AuroraError
from aurora_cli.options import Options


class Corpus(Options):
    """A kind's options, and how to prepare it. Override `outside_files` to name just what is read."""

    kind: str = Field(description="Which corpus, or which layout.")
    source: Path | None = Field(
        None, description="Where it is; the open corpora are downloaded if not given."
    )

    @field_validator("source")
    @classmethod
    def _absolute(cls, source: Path | None) -> Path | None:
        return source and Path(os.path.abspath(source.expanduser()))  # noqa: PTH100  (links stay links)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        """Fills the empty `folder`, and returns a summary for stage.json."""
        raise NotImplementedError

    def protocol(self) -> Protocol:
        raise AuroraError(f"corpus kind '{self.kind}' has no training and test sets for a recipe to run on")

    def existing_source(self) -> Path:
        if self.source is None:
            raise AuroraError(
                f"corpus kind '{self.kind}' cannot be downloaded; "
                f"name your copy: `aurora prepare {self.kind} SOURCE OUT`, or `aurora run --data SOURCE`"
            )
        if not self.source.exists():
            raise AuroraError(f"{self.source}: no such file or folder")
        return self.source

    def source_or_download(self, name: str) -> Path:
        """The source, or if there is none, the open corpus `name` in the cache."""
        if self.source:
            return self.existing_source()
        from aurora_cli.corpora.support.download import download

        return download([name]) / name
