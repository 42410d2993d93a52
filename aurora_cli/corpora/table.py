"""A user's own corpus: a CSV or TSV table, a folder with a table for each part, or a folder for each word.

Columns beyond path, words, speaker, id and split go into the manifest.
"""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from pydantic import ConfigDict, Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.own_corpus import Listing, OwnCorpus
from aurora_cli.corpora.support.splits import part_named
from aurora_cli.corpora.support.tree import Finder, file_names, subfolders
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.audio_tree import audio_below
from aurora_cli.formats.table import Row, read_sheet
from aurora_cli.formats.text import composed
from aurora_cli.utterance import Utterance

Column = Literal["path", "words", "speaker", "id", "split"]

USUAL_HEADINGS = {
    "path": ("path", "file", "filename", "wav", "audio", "file_path", "audio_path", "wav_filename"),
    "words": ("words", "text", "transcript", "transcription", "sentence", "label", "class", "word"),
    "speaker": ("speaker", "speaker_id", "client_id"),
    "id": ("id",),
    "split": ("split",),
}
TABLE_SUFFIXES = (".csv", ".tsv")
CLIPS = "clips"  # where Common Voice keeps the files that its tables name
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

Located = tuple[str, Row]  # a row, with its file and line for messages


class Table(OwnCorpus):
    model_config = ConfigDict(coerce_numbers_to_str=True)  # words and headings may be digits

    columns: Mapping[Column, str] = Field({}, description="The table's own heading for each of these.")
    words: tuple[str, ...] = Field((), description="Keep only the recordings that have no other words.")
    skip_missing: bool = Field(False, description="Leave out rows whose audio is missing, with a warning.")

    def read(self) -> Listing:
        source, listing = self.existing_source(), Listing()
        if not source.is_dir():
            rows, folder = self._table_rows(source, "", listing), source.parent
        elif tables := _part_tables(source, listing):
            rows = [row for table, part in tables.items() for row in self._table_rows(table, part, listing)]
            folder = source
        else:
            rows, folder = self._word_rows(source, listing), source
        if self.words:
            rows = self._with_wanted_words(rows, listing)
        finder, missing = Finder(), []
        folders = [folder, folder / CLIPS] if (folder / CLIPS).is_dir() else [folder]
        for (where, row), name in zip(rows, _ids([row for _, row in rows]), strict=True):
            if not row["path"]:
                continue
            audio = finder.find(row["path"], folders)
            if audio is None:
                missing.append(f"{where}: {row['path']}")
            if audio or not self.skip_missing:
                speaker = self.speaker_in(row["path"], where, listing.faults) or row["speaker"]
                words, audio = tuple(row["words"].split()), audio or folder / row["path"]
                utterance = Utterance(name, " ".join(speaker.split()), words, audio, _extra(row))
                listing.entries.append(Entry(utterance, where))
        finder.report(listing.notes)
        if missing and self.skip_missing:
            listing.notes.warning(f"Left out {len(missing)} rows whose audio is missing: {some(missing, 3)}")
        elif missing:
            listing.notes.warning(
                f"{len(missing)} rows have no audio; skip_missing=true would leave them out."
            )
        return listing

    def _with_wanted_words(self, rows: Sequence[Located], listing: Listing) -> list[Located]:
        wanted = set(map(composed, self.words))
        kept = [(where, row) for where, row in rows if wanted.issuperset(row["words"].split())]
        if absent := wanted - {word for _, row in kept for word in row["words"].split()}:
            raise AuroraError(f"{self.source}: words: no recording has {some(sorted(absent))}")
        listing.notes.info(f"Left out {len(rows) - len(kept)} recordings of other words.")
        listing.folders.clear()
        return kept

    def _table_rows(self, table: Path, part: str, listing: Listing) -> list[Located]:
        wanted = USUAL_HEADINGS | {name: (heading,) for name, heading in self.columns.items()}
        required = list(dict.fromkeys(["path", "words", *self.columns]))
        try:
            sheet = read_sheet(table, wanted, required, listing.notes, self.encoding)
        except AuroraError as error:
            if ": no column named " not in str(error):
                raise
            raise AuroraError(f"{error}. Other headings are set as in columns={{path: file}}") from None
        if not sheet.rows:
            raise AuroraError(f"{table}: the table has a header and no rows")
        listing.files.append(table)
        found = {name: heading for name, heading in sheet.headings.items() if heading.lower() != name}
        if found:
            read_as = ", ".join(f"'{heading}' as {name}" for name, heading in found.items())
            listing.notes.info(f"{table}: reading the column {read_as}.")
        filled = ["path", "speaker"] if "speaker" in sheet.headings and not self.speaker_pattern else ["path"]
        rows = []
        for row in sheet.rows:
            where = f"{table}:{row.line}"
            listing.faults += [f"{where}: '{column}' is empty" for column in filled if not row[column]]
            if part and row["split"] and part_named(row["split"]) != part:
                listing.notes.warning(
                    f"{table}: its name makes all rows {part}, though some say '{row['split']}'."
                )
            rows.append((where, Row(row.line, {**row, "split": part}) if part else row))
        return rows

    def _word_rows(self, source: Path, listing: Listing) -> list[Located]:
        """From WORD/FILE at any depth below the word, or PART/WORD/FILE."""
        if tables := file_names(source, TABLE_SUFFIXES):
            raise AuroraError(f"{source}: a folder; name the table that lists the recordings: {some(tables)}")
        in_parts = {"train", "test"} <= subfolders(source).keys() and bool(
            subfolders(subfolders(source)["train"])
        )
        rows = []
        noises = {path.absolute() for path in self.noise_paths()}
        for path in audio_below(source):
            if path in noises:
                continue
            relative = path.relative_to(source)
            folders = relative.parent.parts
            split, below = (folders[0], folders[1:]) if in_parts and folders else ("", folders)
            if below and not below[0].startswith("_"):  # such as _background_noise_
                cells = {"path": str(relative), "words": composed(below[0]), "split": split}
                rows.append((str(path), Row(0, dict.fromkeys(USUAL_HEADINGS, "") | cells)))
        words = list(dict.fromkeys(row["words"] for _, row in rows))
        if not words:
            raise AuroraError(
                f"{source}: holds neither tables such as train.csv and test.csv, "
                "nor a subfolder of recordings for each word"
            )
        listing.folders.append(source)
        message = f"{source}: taking the folders' names as the words: {some(words, 20)}"
        if len(words) == 1:
            listing.notes.warning(f"{message}. If the words' folders are inside that one, name it instead.")
        else:
            listing.notes.info(message)
        return rows


def _part_tables(folder: Path, listing: Listing) -> dict[Path, str]:
    """The tables that are named after a part, each with that part."""
    parts = {folder / name: part_named(Path(name).stem) for name in file_names(folder, TABLE_SUFFIXES)}
    tables = {table: part for table, part in parts.items() if part}
    if tables and (others := [table.name for table in parts if table not in tables]):
        listing.notes.warning(f"{folder}: not read, being named after no part: {some(others)}")
    return tables


def _extra(row: Row) -> dict[str, Any]:
    extra: dict[str, Any] = {
        key: cell for key, cell in row.cells.items() if cell and key not in USUAL_HEADINGS
    }
    if "audio" in extra:  # the manifest's own key
        extra["table_audio"] = extra.pop("audio")
    if "seen" in extra:
        extra["seen"] = TRUTH.get(row["seen"].lower(), row["seen"])
    if row["split"]:
        extra["split"] = row["split"]
    return extra


def _ids(rows: Sequence[Row]) -> list[str]:
    """A row without an id is named after its file, with the folders too if different files share a name."""
    paths = [PurePosixPath(composed(row["path"]).replace("\\", "/")) for row in rows]
    unnamed = {path for path, row in zip(paths, rows, strict=True) if not row["id"]}
    clash = len({path.stem for path in unnamed}) < len(unnamed)
    levels = zip(*(path.parent.parts for path in unnamed), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    ids = []
    for path, row in zip(paths, rows, strict=True):
        folders = path.parent.parts[shared:] if clash else ()
        ids.append(row["id"] or "_".join(" ".join([*folders, path.stem]).split()))
    return ids


CORPUS = Table
