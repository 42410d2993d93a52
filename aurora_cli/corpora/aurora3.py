"""Aurora 3: digits from SpeechDat-Car in five languages, read from the user's own lists.

Copies differ in layout and no list is public, so each language is a folder with the lists wm_train, wm_test,
mm_train, mm_test, hm_train and hm_test (and, if wanted, wm_dev and so on). A list is a table (.csv, .tsv) of
path, words and speaker, or plain paths (.list, .lst, .scp, .txt) whose words are in a file `transcripts.*`.
"""

import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import Field

from aurora_cli.corpora.protocol import DataSpec, Protocol, TrainingMode
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import Entry, write_parts
from aurora_cli.corpora.support.held_out import divide, holding_out, write_tuning_parts
from aurora_cli.corpora.support.protocols import EXPERIMENTS, aurora3_mode
from aurora_cli.corpora.support.tree import Finder, file_names, find_root, subfolders
from aurora_cli.errors import AuroraError, refuse, some
from aurora_cli.formats.audio_raw import ByteOrder, Headerless
from aurora_cli.formats.audio_tree import audio_stem
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.table import Notes, read_sheet
from aurora_cli.formats.text import composed, numbered_lines, read_text
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

LANGUAGES = ("finnish", "italian", "spanish", "german", "danish")
TABLES, PLAIN_LISTS = (".csv", ".tsv"), (".list", ".lst", ".scp", ".txt")
LIST_NAME = re.compile(r"(wm|mm|hm)[-_.](train|dev|test)\.\w+", re.IGNORECASE)
CHANNELS = {
    **dict.fromkeys(("0", "ct", "closetalk"), "close-talk"),
    **dict.fromkeys(("1", "hf", "handsfree"), "hands-free"),
}
COLUMNS = ("path", "words", "speaker")
SILENCES = ("sil", "sp")


def _lists(folder: Path) -> dict[str, Path]:
    """By part, such as `wm/train`."""
    lists: dict[str, Path] = {}
    for name in file_names(folder, TABLES + PLAIN_LISTS):
        if match := LIST_NAME.fullmatch(name):
            part = f"{match[1]}/{match[2]}".lower()
            if lists.setdefault(part, folder / name).name != name:
                raise AuroraError(f"{folder}: both {lists[part].name} and {name} list {part}; keep one")
    return lists


def _has_lists(folder: Path) -> bool:
    """Itself, or in a folder for each language."""
    folders = (folder, *subfolders(folder).values())
    return any(os.access(each, os.R_OK) and _lists(each) for each in folders)


class Aurora3(Corpus):
    language: str | None = Field(None, description="The one language to use, if not all.")
    channels: Mapping[str, str] = Field(
        {}, description="Each channel's pattern of paths, if lists name none."
    )
    byte_order: ByteOrder | None = Field(None, description="Of files whose byte order cannot be detected.")
    encoding: str | None = Field(None, description="Of the lists, if it cannot be detected.")

    @cached_property
    def _languages(self) -> dict[str, dict[str, Path]]:
        """Each language's lists."""
        source, wanted = self.existing_source(), self.language and self.language.lower()
        if not source.is_dir():
            raise AuroraError(f"{source}: not a folder; name the one that holds the lists")
        if not _has_lists(source):
            with suppress(AuroraError):
                source = find_root(source, _has_lists, "lists")
        if lists := _lists(source):
            return {self._name(wanted or source.name.lower()): lists}
        found: dict[str, dict[str, Path]] = {}
        for name, folder in subfolders(source).items():
            if (lists := _lists(folder)) and found.setdefault(self._name(name), lists) != lists:
                raise AuroraError(f"{source}: two folders hold {self._name(name)}; name one as the source")
        if not found:
            raise AuroraError(
                f"{source}: no lists such as wm_train.tsv or wm_train.list in it, nor in a folder for each "
                "language (docs/corpora.md)"
            )
        if wanted and wanted not in found:
            raise AuroraError(f"{source}: no language '{wanted}'; there is {', '.join(found)}")
        return {wanted: found[wanted]} if wanted else found

    @cached_property
    def _finder(self) -> Finder:
        return Finder()

    @cached_property
    def _notes(self) -> Notes:
        return Notes()

    @staticmethod
    def _name(folder: str) -> str:
        """A language's usual name if the folder's holds it, as SDC_Finnish does."""
        return next((name for name in LANGUAGES if name in folder), re.sub(r"\W", "-", folder))

    def outside_files(self) -> Iterator[Path]:
        for lists in self._languages.values():
            yield from lists.values()
            yield from _transcript_files(next(iter(lists.values())).parent)
        entries = (entry for part in self._parts.values() for entry in part)
        yield from dict.fromkeys(entry.utterance.audio for entry in entries if entry.utterance.audio)

    def protocol(self) -> Protocol:
        each = [self._protocol(language, lists) for language, lists in self._languages.items()]
        if len(each) == 1:
            return each[0]
        modes = {}
        for name in EXPERIMENTS:
            if own := [protocol.modes[name] for protocol in each if name in protocol.modes]:
                test = tuple(cell for mode in own for cell in mode.test)
                tuning = tuple(cell for mode in own for cell in mode.dev or mode.held_out)
                if all(mode.dev for mode in own):
                    modes[name] = TrainingMode(DataSpec("."), test, tuning)
                else:
                    modes[name] = TrainingMode(DataSpec("."), test, (), tuning, DataSpec("."))
        caveat = " ".join(protocol.caveat for protocol in each if protocol.caveat)
        official = all(protocol.official for protocol in each)
        return Protocol("Aurora 3", "aurora3", modes, caveat, official, separately=tuple(each))

    def _protocol(self, language: str, lists: Mapping[str, Path]) -> Protocol:
        lacking = [
            f"{name}_{part}"
            for name in EXPERIMENTS
            for part in ("train", "test")
            if f"{name}/{part}" not in lists
        ]
        modes = {}
        for name in EXPERIMENTS:
            if {f"{name}/train", f"{name}/test"} <= lists.keys():
                mode = aurora3_mode(name, language, f"{language}/", with_dev=True)
                modes[name] = mode if f"{name}/dev" in lists else holding_out(mode, f"{language}/{name}/")
        caveat = f"There is no list {some(lacking)} for {language}." if lacking else ""
        if not modes:
            raise AuroraError(f"{self.source}: no experiment has both its lists. {caveat}")
        return Protocol(
            f"Aurora 3 ({language})", "aurora3", modes, caveat, language in LANGUAGES and not lacking
        )

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        if caveat := self.protocol().caveat:
            log.warning("%s", caveat)
        parts = self._parts
        self._finder.report(self._notes)
        self._notes.log()
        summary = write_parts(folder, parts, headerless=Headerless(8000, self.byte_order), jobs=jobs)
        for language, lists in self._languages.items():
            for name in EXPERIMENTS:
                if f"{name}/train" in lists and f"{name}/dev" not in lists:
                    part = f"{language}/{name}/train"
                    kept, held = divide(read_manifest(folder / part), part)
                    if name == "hm":
                        unheard = {item.speaker for item in held} - {item.speaker for item in kept}
                        held = self._hands_free(folder, language, unheard) or held
                    summary |= write_tuning_parts(folder, kept, held, f"{language}/{name}/")
        return summary

    def _hands_free(self, folder: Path, language: str, speakers: set[str]) -> list[Utterance]:
        """What the other training lists have of these speakers on the microphone that `hm` is tested on."""
        tests = (self._parts.get(f"{language}/{name}/test", []) for name in EXPERIMENTS)
        tested = {entry.utterance.audio for entries in tests for entry in entries}
        found = {}
        for part in (f"{language}/{name}/train" for name in ("wm", "mm")):
            if part not in self._parts:
                continue
            for entry, item in zip(self._parts[part], read_manifest(folder / part), strict=True):
                wanted = item.speaker in speakers and item.extra.get("channel") == "hands-free"
                if wanted and entry.utterance.audio not in tested:
                    found[entry.utterance.audio] = item
        return list({item.id: item for item in found.values()}.values())

    @cached_property
    def _parts(self) -> dict[str, list[Entry]]:
        parts = {}
        faults: list[str] = []
        for language, lists in self._languages.items():
            for part, listing in lists.items():
                read = self._table if listing.suffix.lower() in TABLES else self._plain_list
                if not (entries := list(read(listing, faults))):
                    faults.append(f"{listing}: no utterances")
                parts[f"{language}/{part}"] = _with_distinct_ids(entries)
        refuse(faults)
        return parts

    def _table(self, listing: Path, faults: list[str]) -> Iterator[Entry]:
        wanted = {name: [name] for name in (*COLUMNS, "id", "channel")}
        for row in read_sheet(listing, wanted, COLUMNS, self._notes, self.encoding).rows:
            faults += [f"{listing}:{row.line}: '{key}' is empty" for key in COLUMNS if not row[key]]
            yield self._entry(listing, row.line, row, tuple(row["words"].split()))

    def _plain_list(self, listing: Path, faults: list[str]) -> Iterator[Entry]:
        transcripts: dict[str, tuple[str, ...]] = {}
        for path in _transcript_files(listing.parent):
            transcripts |= read_transcripts(path, self.encoding)
        if not transcripts:
            raise AuroraError(f"{listing}: its words need a file transcripts.txt, .trn or .mlf beside it")
        in_lower_case = {audio_stem(name).lower(): words for name, words in transcripts.items()}
        for number, line in numbered_lines(read_text(listing, self.encoding)):
            file = PureWindowsPath(line.strip('"'))
            words = transcripts.get(file.name, transcripts.get(file.stem))
            if words is None:
                bare = PureWindowsPath(audio_stem(file.name).lower())
                words = in_lower_case.get(bare.name, in_lower_case.get(bare.stem))
            if words is not None:
                yield self._entry(listing, number, {"path": line.strip('"')}, words)
            elif not line.startswith("#"):
                faults.append(f"{listing}:{number}: no transcript for '{file.name}'")

    def _entry(self, listing: Path, line: int, row: Mapping[str, str], words: tuple[str, ...]) -> Entry:
        audio = self._finder.find(row["path"], listing.parents[:2]) or listing.parent / row["path"]
        spellings = (str(audio).lower(), audio_stem(str(audio)).lower())
        patterns = (
            name
            for name, pattern in self.channels.items()
            if any(fnmatch(each, pattern.lower()) for each in spellings)
        )
        channel = row.get("channel") or next(patterns, "")
        known = CHANNELS.get(re.sub(r"[\W_]", "", channel.lower().removesuffix(".0")))
        if channel and not known:
            raise AuroraError(
                f"{listing}:{line}: channel '{channel}' is not close-talk (0) or hands-free (1)"
            )
        extra = {"channel": known} if known else {}
        spoken = tuple(word for word in words if word.lower() not in SILENCES)
        speaker = row.get("speaker") or composed(audio.parent.name)
        return Entry(Utterance(row.get("id", ""), speaker, spoken, audio, extra), f"{listing}:{line}")


def _transcript_files(folder: Path) -> list[Path]:
    return [
        folder / name
        for name in file_names(folder, (".txt", ".trn", ".mlf"))
        if name.lower().startswith("transcripts")
    ]


def _with_distinct_ids(entries: list[Entry]) -> list[Entry]:
    """Files name their utterances. Where two channels share a stem, the suffix or the folders are added."""
    paths = [entry.utterance.audio or Path() for entry in entries]
    namings = (
        [path.stem for path in paths],
        [path.name for path in paths],
        ["-".join(path.parts[-3:]) for path in paths],
    )
    names = next((names for names in namings if len(set(names)) == len(set(paths))), namings[0])
    return [
        replace(
            entry,
            utterance=replace(entry.utterance, id=entry.utterance.id or composed("_".join(name.split()))),
        )
        for entry, name in zip(entries, names, strict=True)
    ]


CORPUS = Aurora3
