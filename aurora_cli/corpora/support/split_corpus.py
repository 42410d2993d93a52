"""Published corpora of clean speech, whose layout gives the parts train, dev and test."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.data_folder import Entry, write_listing, write_parts
from aurora_cli.corpora.support.held_out import divide, evenly_spaced, write_tuning_parts
from aurora_cli.corpora.support.strings import write_strings
from aurora_cli.corpora.support.task import WORDS, Rate, Task
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_raw import Headerless
from aurora_cli.formats.audio_tree import report_unread
from aurora_cli.formats.manifest import MANIFEST, read_manifest
from aurora_cli.utterance import Utterance

Parts = dict[str, list[Entry]]


class SplitCorpus(Task):
    title: ClassVar[str]
    headerless: ClassVar[Headerless | None] = None

    rate: Rate = Field(8000, description="Hz.")

    def read_paths(self) -> Iterator[Path]:
        """The corpus's own files and folders that `parts` reads."""
        raise NotImplementedError

    def parts(self) -> Parts:
        raise NotImplementedError

    def has_dev(self) -> bool:
        return True

    def audio_folders(self) -> list[Path]:
        """Where every recording should belong to a part. Any other is named in a warning."""
        return []

    def outside_files(self) -> Iterator[Path]:
        yield from self.read_paths()
        yield from self.noise_paths()

    def protocol(self) -> Protocol:
        return self.task_protocol(self.title, self.has_dev())

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        parts = self.parts()
        if not any(parts.values()):
            raise AuroraError(f"{self.source}: found no utterances of {self.title}")
        read = (entry.utterance.audio for entries in parts.values() for entry in entries)
        report_unread(self.audio_folders(), read)
        converted = folder / WORDS if self.strings else folder
        summary = write_parts(converted, parts, rate=self.rate, headerless=self.headerless, jobs=jobs)
        if self.strings:
            for part in summary:
                strings = write_strings(folder / part / "audio", _marked(converted, part), self.seed, jobs)
                summary[part] = write_listing(folder / part, strings)
            shutil.rmtree(converted)
        whole = [utterance for part in summary for utterance in _marked(folder, part)]
        if "train" in summary and not self.has_dev():
            summary |= write_tuning_parts(folder, *divide(read_manifest(folder / "train"), "train"))
        if len({utterance.id for utterance in whole}) == len(whole):
            summary |= write_listing(folder, whole)
        self.write_noises(folder, jobs)
        return summary

    def language_folders(self, folder: Path) -> Iterator[Path]:
        """Makes `language` in each data folder that `write` made."""
        for manifest in list(folder.rglob(MANIFEST)):
            (manifest.parent / "language").mkdir()
            yield manifest.parent / "language"


def _marked(folder: Path, part: str) -> list[Utterance]:
    return [replace(item, extra={**item.extra, "split": part}) for item in read_manifest(folder / part)]


def hold_out(train: list[Entry], count: int) -> Parts:
    """Moves `count` speakers, evenly spaced in order of name, from training to dev."""
    speakers = {entry.utterance.speaker for entry in train}
    if count and count >= len(speakers):
        raise AuroraError(f"holdout: {count} speakers of {len(speakers)} would leave none for training")
    held = evenly_spaced(speakers, count)
    return {
        "train": [entry for entry in train if entry.utterance.speaker not in held],
        "dev": [entry for entry in train if entry.utterance.speaker in held],
    }
