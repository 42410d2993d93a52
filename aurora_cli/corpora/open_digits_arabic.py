"""Open Digits' protocol and noises on Arabic digits, with no test speaker heard in training.

The recordings are the ten digits of the Arabic Speech Commands Dataset, as arabic/dataset/WORD/SPEAKER_NO_TAKE.wav
with English names for the folders. Its lists train.csv, val.csv and test.csv name 30 other words too.
"""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.digits import ARABIC_DIGITS, DIGITS
from aurora_cli.corpora.support.noise_sources import OPEN_DIGITS
from aurora_cli.corpora.support.open_sources import NOISE_FILES
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.splits import SPLITS
from aurora_cli.corpora.support.tree import find_root, subfolders
from aurora_cli.corpora.table import Table
from aurora_cli.errors import AuroraError, refuse

FOLDER = "arabic"
LISTS = ("train.csv", "val.csv", "test.csv")
LEXICON = Path(__file__).parent / "data" / "arabic.dict"
WORDS = dict(zip(DIGITS, ARABIC_DIGITS, strict=True))


def _is_root(folder: Path) -> bool:
    return "dataset" in subfolders(folder) and all((folder / name).is_file() for name in LISTS)


class OpenDigitsArabic(SplitCorpus):
    title = "Open Digits Arabic"

    strings: bool = Field(True, description="Trim the words, and splice each speaker's into strings.")

    @cached_property
    def _root(self) -> Path:
        source = self.source_or_download(FOLDER)
        try:
            return find_root(source, _is_root, f"the Arabic recordings (dataset, {', '.join(LISTS)})")
        except AuroraError as error:
            raise AuroraError(f"{error}. With no source named, they are downloaded.") from None

    def noise_source(self) -> Path | str | None:
        """The Open Digits sources that the recordings lie among, or else their download."""
        if self.noise is None and self.source and (self._root.parent / NOISE_FILES["train"]).is_file():
            return self._root.parent
        return self.noise or OPEN_DIGITS

    def read_paths(self) -> Iterator[Path]:
        if self.source:
            yield from (self._root / name for name in LISTS)
            yield from (path for name, path in subfolders(self._root / "dataset").items() if name in WORDS)

    def protocol(self) -> Protocol:
        protocol = super().protocol()
        standard = OpenDigitsArabic(kind=self.kind, source=self.source)
        if self.record() != standard.record():
            return replace(protocol, caveat="Its settings were changed, so this is not the benchmark.")
        return replace(protocol, title=self.title)

    def parts(self) -> Parts:
        listing = Table(kind="table", source=self._root, words=DIGITS, speaker_pattern=r"(\d+)_NO_").read()
        refuse(listing.faults)
        parts: Parts = {part: [] for part in SPLITS}
        for entry in listing.entries:
            utterance = entry.utterance
            in_arabic = replace(utterance, words=tuple(WORDS[word] for word in utterance.words), extra={})
            parts[utterance.extra["split"]].append(replace(entry, utterance=in_arabic))
        return parts

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        from aurora_cli.corpora.support.download import SOURCES, credits_for

        summary = super().write(folder, jobs)
        for language in self.language_folders(folder):
            shutil.copyfile(LEXICON, language / "lexicon.txt")
        with (folder / "CREDITS.txt").open("a", encoding="utf-8") as file:
            file.write(credits_for(source for source in SOURCES if source.name == FOLDER))
        return summary


CORPUS = OpenDigitsArabic
