"""A user's own recordings: one data folder of them all, with the parts of a task below it."""

import logging
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.data_folder import Entry, write_data_folder, write_listing, write_selection
from aurora_cli.corpora.support.held_out import divide, write_tuning_parts
from aurora_cli.corpora.support.splits import SPLITS, Division, part_named, shared_speakers, split_by_rule
from aurora_cli.corpora.support.strings import write_strings
from aurora_cli.corpora.support.task import WORDS, Task
from aurora_cli.errors import AuroraError, refuse, some
from aurora_cli.formats.audio_tree import report_unread
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.table import Notes
from aurora_cli.formats.text import composed
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)


@dataclass
class Listing:
    """What a source lists. An entry's part is `split` among its extras, and its speaker may be empty.

    `files` are the lists themselves. Every recording below `folders` should be among the entries.
    """

    entries: list[Entry] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)


class OwnCorpus(Task):
    encoding: str | None = Field(None, description="Of the lists, if it cannot be detected.")
    speaker_pattern: str | None = Field(
        None, description="A regular expression whose first group finds the speaker in each audio path."
    )

    @field_validator("speaker_pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern

    def read(self) -> Listing:
        raise NotImplementedError

    def speaker_in(self, path: str, where: str, faults: list[str]) -> str:
        """By `speaker_pattern`, in the path as the source spells it; empty if there is no pattern."""
        if not self.speaker_pattern:
            return ""
        match = re.search(self.speaker_pattern, composed(path).replace("\\", "/"))
        speaker = match[min(1, match.re.groups)] if match else None
        if not speaker:
            faults.append(f"{where}: speaker_pattern finds no speaker in '{path}'")
        return speaker or ""

    @cached_property
    def _listing(self) -> Listing:
        return self.read()

    @cached_property
    def _utterances(self) -> list[Utterance]:
        listed = (entry.utterance for entry in self._listing.entries)
        return [item if item.speaker else replace(item, speaker=item.id) for item in listed]

    @cached_property
    def _division(self) -> Division:
        if any(item.extra.get("split") for item in self._utterances):
            return Division([part_named(item.extra.get("split", "")) for item in self._utterances])
        return split_by_rule(self._utterances, self.seed)

    def _nameless(self) -> bool:
        return not all(entry.utterance.speaker for entry in self._listing.entries)

    def outside_files(self) -> Iterator[Path]:
        yield from self._listing.files
        for entry in self._listing.entries:
            if entry.utterance.audio and not entry.load:
                yield entry.utterance.audio
        yield from self.noise_paths()

    def protocol(self) -> Protocol:
        source, parts = self.existing_source(), self._division.parts
        if lacking := [part for part in ("train", "test") if part not in parts]:
            refuse(self._listing.faults)
            values = sorted({item.extra.get("split", "") for item in self._utterances} - {""})
            cause = f"`split` has only {some(values)}" if values else "there are too few to divide"
            raise AuroraError(f"{source}: a recipe needs recordings in {' and '.join(lacking)}, but {cause}")
        caveat = ""
        if self._nameless():
            caveat = "The speakers are not known, so training may have heard the test's voices."
        elif heard := shared_speakers(self._utterances, parts).get(("train", "test")):
            caveat = f"Training has heard {len(heard)} of the test's speakers."
        return self.task_protocol(source.stem if source.is_file() else source.name, "dev" in parts, caveat)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        listing = self._listing
        listing.notes.log()
        report_unread(listing.folders, (item.audio for item in self._utterances))
        if self._nameless() and not listing.faults:
            log.warning("No speakers are named, so each recording counts as its own; see `speaker_pattern`.")
        pairs = zip(listing.entries, self._utterances, strict=True)
        entries = [replace(entry, utterance=utterance) for entry, utterance in pairs]
        converted = folder / WORDS if self.strings else folder
        summary = write_data_folder(converted, entries, rate=self.rate, jobs=jobs, faults=listing.faults)
        self._report_division()
        parts = self._division.parts
        utterances = [
            replace(item, extra={**item.extra, "split": part}) if part else item
            for item, part in zip(read_manifest(converted), parts, strict=True)
        ]
        if self.strings:
            utterances = write_strings(folder / "audio", utterances, self.seed, jobs)
            shutil.rmtree(converted)
            summary |= write_listing(folder, utterances)
        self._write_parts(folder, utterances)
        self.write_noises(folder, jobs)
        return summary

    def _report_division(self) -> None:
        division = self._division
        division.notes.log()
        strays: Mapping[str, list[str]] = defaultdict(list)
        for entry, part in zip(self._listing.entries, division.parts, strict=True):
            value = entry.utterance.extra.get("split", "")
            if not part and (value or any(division.parts)):
                strays[value].append(entry.where)
        for value, places in list(strays.items())[:20]:
            log.warning(
                "split '%s' is none of train, dev (valid, val, validation) and test, so %d recordings are in "
                "no part: %s",
                *(value, len(places), some(places, 3)),
            )
        if len(strays) > 20:
            log.warning("Nor are these: %s", some(list(strays)[20:]))
        for pair, speakers in shared_speakers(self._utterances, division.parts).items():
            log.warning("Speakers in both %s and %s: %s", *pair, some(speakers))

    def _write_parts(self, folder: Path, utterances: Sequence[Utterance]) -> None:
        parts = {name: [item for item in utterances if item.extra.get("split") == name] for name in SPLITS}
        trained = {item.speaker for item in parts["train"]}
        for name, chosen in parts.items():
            if len({item.speaker in trained for item in chosen}) > 1:
                chosen = [
                    replace(item, extra={"seen": item.speaker in trained, **item.extra}) for item in chosen
                ]
            if chosen:
                write_selection(folder, name, chosen)
        if parts["train"] and parts["test"] and not parts["dev"]:
            write_tuning_parts(folder, *divide(parts["train"], "train"))
