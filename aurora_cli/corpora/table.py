"""A user's own corpus, listed in a CSV or TSV file with the columns path, words, speaker and perhaps id.

Other columns go into the manifest. A column `split` (train, dev, test) makes parts that recipes run on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import Entry, write_data_folder, write_listing
from aurora_cli.corpora.support.held_out import divide, holding_out, write_tuning_parts
from aurora_cli.corpora.support.protocols import plain_modes
from aurora_cli.errors import AuroraError
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.paths import find_file
from aurora_cli.formats.table import Row, read_table
from aurora_cli.utterance import Utterance

REQUIRED = ("path", "words", "speaker")
SPLITS = ("train", "dev", "test")
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Table(Corpus):
    """A `rate` of None keeps each file's own."""

    encoding: str | None = None
    rate: int | None = Field(8000, ge=1000, le=192_000)

    def outside_files(self) -> Iterator[Path]:
        yield self.existing_source()
        yield from (audio for _, audio in self._rows if audio)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        rows, table = self._rows, self.existing_source()
        if not rows:
            raise AuroraError(f"{table}: the table has a header and no rows")
        entries, faults = [], []
        for (row, audio), name in zip(rows, _ids([row for row, _ in rows]), strict=True):
            where = f"{table}:{row.line}"
            faults += [f"{where}: '{column}' is empty" for column in ("path", "speaker") if not row[column]]
            extra: dict[str, Any] = {
                key: cell for key, cell in row.items() if cell and key not in (*REQUIRED, "id", "audio")
            }
            if "seen" in extra:
                extra["seen"] = TRUTH.get(row["seen"].lower(), row["seen"])
            speaker, words = " ".join(row["speaker"].split()), tuple(row["words"].split())
            if row["path"]:
                audio = audio or table.parent / row["path"]
                entries.append(Entry(Utterance(name, speaker, words, audio, extra), where))
        summary = write_data_folder(folder, entries, rate=self.rate, jobs=jobs, faults=faults)
        written = read_manifest(folder)
        for split in self._splits():
            chosen = [item for item in written if item.extra.get("split", "").lower() == split]
            write_listing(folder / split, [_from_below(item, folder) for item in chosen])
        if self._splits() == ["train", "test"]:
            write_tuning_parts(folder, *divide(read_manifest(folder / "train"), "train"))
        return summary

    def protocol(self) -> Protocol:
        table, splits = self.existing_source(), self._splits()
        if "train" not in splits or "test" not in splits:
            raise AuroraError(f"{table}: a recipe needs a column `split` with rows marked train and test")
        mode = plain_modes(with_dev=True)["clean"]
        return Protocol(table.stem, "plain", {"clean": mode if "dev" in splits else holding_out(mode)})

    def _splits(self) -> list[str]:
        named = {row["split"].lower() for row, _ in self._rows}
        return [split for split in SPLITS if split in named]

    @cached_property
    def _rows(self) -> list[tuple[Row, Path | None]]:
        """Each row, and its audio file if that exists."""
        table = self.existing_source()
        if table.is_dir():
            raise AuroraError(f"{table}: a folder; name the CSV or TSV file that lists the recordings")
        rows = read_table(table, REQUIRED, ("id", "split"), self.encoding)
        return [(row, find_file(row["path"], [table.parent])) for row in rows]


def _from_below(utterance: Utterance, folder: Path) -> Utterance:
    """The utterance for a subfolder's manifest. Audio in `folder` stays relative, so the whole can move."""
    if utterance.audio and utterance.audio.is_relative_to(folder):
        return replace(utterance, audio=".." / utterance.audio.relative_to(folder))
    return utterance


def _ids(rows: Sequence[Row]) -> list[str]:
    """A row without an id is named after its file, with the folders too if different files share a name."""
    paths = [PurePosixPath(row["path"].replace("\\", "/")) for row in rows]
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
