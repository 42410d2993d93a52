"""CMU's AN4: spelled names, numbers and commands at 16 kHz, with a lexicon and a language model.

The official split, 948 and 130 utterances, is in etc/an4_{train,test}.fileids and .transcription.
"""

import shutil
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import NonNegativeInt

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.split_corpus import Parts, Rate, SplitCorpus, hold_out
from aurora_cli.corpora.support.tree import AUDIO_SUFFIXES, find_root
from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.audio_raw import Headerless
from aurora_cli.formats.lexicon import read_lexicon, write_lexicon
from aurora_cli.formats.text import numbered_lines, read_text
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.utterance import Utterance

LANGUAGE_MODELS = ("an4.lm", "an4.ug.lm")


class An4(SplitCorpus):
    """`holdout` training speakers become the dev part; the official split has none."""

    title = "AN4"
    headerless = Headerless(16000)

    rate: Rate = 16000
    holdout: NonNegativeInt = 0

    def has_dev(self) -> bool:
        return self.holdout > 0

    @cached_property
    def _root(self) -> Path:
        marker = "etc/an4_train.fileids"
        return find_root(self.source_or_download("an4"), lambda folder: (folder / marker).is_file(), marker)

    def read_paths(self) -> Iterator[Path]:
        if self.source:
            yield from (self._root / "etc", self._root / "wav")

    def _entries(self, part: str) -> list[Entry]:
        listing = self._root / "etc" / f"an4_{part}.fileids"
        transcripts = read_transcripts(listing.with_suffix(".transcription"))
        entries, faults = [], []
        for number, line in numbered_lines(read_text(listing)):
            name, where = PurePosixPath(line.replace("\\", "/")), f"{listing}:{number}"
            files = [self._root / "wav" / f"{name}{suffix}" for suffix in AUDIO_SUFFIXES]
            if name.name in transcripts:
                audio = next(filter(Path.is_file, files), files[0])
                entries.append(
                    Entry(Utterance(name.name, name.parent.name, transcripts[name.name], audio), where)
                )
            elif not line.startswith("#"):
                faults.append(f"{where}: '{name.name}' is not in an4_{part}.transcription")
        refuse(faults if entries or faults else [f"{listing}: lists no files"])
        return entries

    def parts(self) -> Parts:
        return {**hold_out(self._entries("train"), self.holdout), "test": self._entries("test")}

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        etc = self._root / "etc"
        lexicon = read_lexicon(etc / "an4.dic")
        model = next((etc / name for name in LANGUAGE_MODELS if (etc / name).is_file()), None)
        if model is None:
            raise AuroraError(f"{etc}: no language model {' or '.join(LANGUAGE_MODELS)}")
        summary = super().write(folder, jobs)
        for language in self.language_folders(folder):
            write_lexicon(language / "lexicon.txt", lexicon)
            shutil.copyfile(model, language / "lm.arpa")
        return summary


CORPUS = An4
