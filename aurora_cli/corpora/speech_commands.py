"""Speech Commands: one-second words at 16 kHz, as WORD/SPEAKER_nohash_N.wav, split by its two lists."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.tree import audio_files, find_root, in_any_case, named_like, subfolders
from aurora_cli.errors import AuroraError, refuse, some
from aurora_cli.formats.audio_tree import audio_stem
from aurora_cli.formats.text import numbered_lines, read_text
from aurora_cli.utterance import Utterance

LISTS = {"dev": "validation_list.txt", "test": "testing_list.txt"}


class SpeechCommands(SplitCorpus):
    title = "Speech Commands"

    words: tuple[str, ...] = Field((), description="Keep these words alone.")

    def _root(self) -> Path:
        return find_root(
            self.existing_source(), lambda folder: in_any_case(folder, LISTS["test"]).is_file(), LISTS["test"]
        )

    def _word_folders(self) -> list[Path]:
        folders = {name: path for name, path in subfolders(self._root()).items() if not name.startswith("_")}
        if unknown := [word for word in self.words if word.lower() not in folders]:
            raise AuroraError(f"{self._root()}: no folder for the word {some(unknown)}")
        return [folders[word] for word in sorted({word.lower() for word in self.words})] or [
            *folders.values()
        ]

    def read_paths(self) -> Iterator[Path]:
        yield from (in_any_case(self._root(), name) for name in LISTS.values())
        yield from self._word_folders()

    def audio_folders(self) -> list[Path]:
        if self.words:
            return self._word_folders()
        return [path for path in self._root().iterdir() if path.name[0] not in "_." and not path.is_file()]

    def parts(self) -> Parts:
        root, folders = self._root(), self._word_folders()
        files = named_like(
            (path for at in folders for path in audio_files(at)), r"(.+)_nohash_\d+", "ab12_nohash_0"
        )
        part_of = {f"{path.parent.name}/{match[0]}".lower(): "train" for path, match in files}
        left_out = {name for name, path in subfolders(root).items() if path not in folders}
        faults = []
        for part, listing in ((part, in_any_case(root, name)) for part, name in LISTS.items()):
            if not (lines := list(numbered_lines(read_text(listing)))):
                faults.append(f"{listing}: lists no files")
            for number, line in lines:
                name = line.strip('"').replace("\\", "/").removeprefix("./")
                if (key := audio_stem(name).lower()) in part_of:
                    part_of[key] = part
                elif not name.startswith("#") and key.partition("/")[0] not in left_out:
                    faults.append(f"{listing}:{number}: no such audio file: {name}")
        refuse(faults)
        parts: Parts = {"train": [], "dev": [], "test": []}
        for path, match in files:
            word = path.parent.name
            utterance = Utterance(f"{word}-{match[0]}", match[1], (word,), path)
            parts[part_of[f"{word}/{match[0]}".lower()]].append(Entry(utterance))
        return parts


CORPUS = SpeechCommands
