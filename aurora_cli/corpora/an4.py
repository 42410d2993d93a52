"""CMU's AN4: spelled names, numbers and commands at 16 kHz, with a lexicon and a language model.

The official split, 948 and 130 utterances, is in etc/an4_{train,test}.fileids and .transcription.
"""

import shutil
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.protocols import SET_CHANNELS
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus, hold_out
from aurora_cli.corpora.support.task import Rate
from aurora_cli.corpora.support.tree import Finder, find_root, in_any_case, subfolders
from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.audio_raw import Headerless
from aurora_cli.formats.lexicon import read_lexicon, write_lexicon
from aurora_cli.formats.text import numbered_lines, read_text
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.utterance import Utterance

LANGUAGE_MODELS = ("an4.lm", "an4.ug.lm")


class An4(SplitCorpus):
    title = "AN4"
    headerless = Headerless(16000)

    rate: Rate = Field(16000, description="Hz.")
    holdout: int = Field(0, ge=0, description="Training speakers that become a dev part.")

    def default_channel(self, name: str) -> Path | str:
        """With noise it is a telephone task, though kept at 16 kHz, unless `channels` says otherwise."""
        return super().default_channel(name) if "A" in self.channels else SET_CHANNELS.get(name, "g712")

    def has_dev(self) -> bool:
        return self.holdout > 0

    @cached_property
    def _root(self) -> Path:
        marker = "etc/an4_train.fileids"

        def is_root(folder: Path) -> bool:
            return "etc" in subfolders(folder) and in_any_case(folder, marker).is_file()

        return find_root(self.source_or_download("an4"), is_root, marker)

    def _folder(self, name: str) -> Path:
        return subfolders(self._root).get(name, self._root / name)

    def _etc(self, name: str) -> Path:
        return in_any_case(self._folder("etc"), name)

    def audio_folders(self) -> list[Path]:
        return [self._folder("wav")]

    def read_paths(self) -> Iterator[Path]:
        if self.source:
            yield from (self._folder("etc"), self._folder("wav"))

    def _entries(self, part: str) -> list[Entry]:
        listing = self._etc(f"an4_{part}.fileids")
        transcripts = read_transcripts(self._etc(f"an4_{part}.transcription"))
        finder, wav, entries, faults = Finder(), self._folder("wav"), [], []
        for number, line in numbered_lines(read_text(listing)):
            name, where = PurePosixPath(line.replace("\\", "/")), f"{listing}:{number}"
            if name.name in transcripts:
                audio = finder.find(f"{name}.wav", [wav]) or wav / f"{name}.wav"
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
        lexicon = read_lexicon(self._etc("an4.dic"))
        model = next(filter(Path.is_file, map(self._etc, LANGUAGE_MODELS)), None)
        if model is None:
            raise AuroraError(f"{self._folder('etc')}: no language model {' or '.join(LANGUAGE_MODELS)}")
        summary = super().write(folder, jobs)
        for language in self.language_folders(folder):
            write_lexicon(language / "lexicon.txt", lexicon)
            shutil.copyfile(model, language / "lm.arpa")
        return summary


CORPUS = An4
