"""The Free Spoken Digit Dataset: 3,000 isolated digits by six men, at 8 kHz, as recordings/7_theo_32.wav.

Takes 0 to 4 are its own test set. Of its training takes, 5 to 9 serve as dev only if `holdout` is set.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.digits import spell
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.tree import audio_files, file_names, find_root, named_like
from aurora_cli.utterance import Utterance


def _has_recordings(folder: Path) -> bool:
    return any(re.match(r"[0-9]_[A-Za-z].*_", name) for name in file_names(folder))


class Fsdd(SplitCorpus):
    title = "FSDD"

    holdout: bool = Field(False, description="Make takes 5 to 9 a dev part.")

    def has_dev(self) -> bool:
        return self.holdout

    def _recordings(self) -> Path:
        source = self.source_or_download("fsdd")
        return find_root(source, _has_recordings, "files like 7_theo_32.wav")

    def audio_folders(self) -> list[Path]:
        return [self._recordings()]

    def read_paths(self) -> Iterator[Path]:
        if self.source:
            yield self._recordings()

    def parts(self) -> Parts:
        parts: Parts = {"train": [], "dev": [], "test": []}
        for path, name in named_like(audio_files(self._recordings()), r"(\d)_(.+)_(\d+)", "7_theo_32"):
            take = int(name[3])
            part = "test" if take < 5 else "dev" if take < 10 and self.holdout else "train"
            parts[part].append(Entry(Utterance(name[0], name[2].lower(), spell(name[1]), path)))
        return parts


CORPUS = Fsdd
