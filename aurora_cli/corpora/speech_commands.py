"""Speech Commands: one-second words at 16 kHz, as WORD/SPEAKER_nohash_N.wav, split by its two lists."""

from collections.abc import Iterator
from pathlib import Path

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.tree import audio_files, find_root, named_like, subfolders
from aurora_cli.errors import AuroraError, refuse, some
from aurora_cli.formats.text import numbered_lines, read_text
from aurora_cli.utterance import Utterance

LISTS = {"dev": "validation_list.txt", "test": "testing_list.txt"}


class SpeechCommands(SplitCorpus):
    """`words` keeps those words alone."""

    title = "Speech Commands"

    words: tuple[str, ...] = ()

    def _root(self) -> Path:
        return find_root(
            self.existing_source(), lambda folder: (folder / LISTS["test"]).is_file(), LISTS["test"]
        )

    def _word_folders(self) -> list[Path]:
        folders = {name: path for name, path in subfolders(self._root()).items() if not name.startswith("_")}
        if unknown := [word for word in self.words if word.lower() not in folders]:
            raise AuroraError(f"{self._root()}: no folder for the word {some(unknown)}")
        return [folders[word] for word in sorted({word.lower() for word in self.words})] or [
            *folders.values()
        ]

    def read_paths(self) -> Iterator[Path]:
        yield from (self._root() / name for name in LISTS.values())
        yield from self._word_folders()

    def parts(self) -> Parts:
        root, folders = self._root(), self._word_folders()
        files = named_like(
            (path for at in folders for path in audio_files(at)), r"(.+)_nohash_\d+", "ab12_nohash_0"
        )
        part_of = {f"{path.parent.name}/{path.name}": "train" for path, _ in files}
        left_out = {path.name for path in subfolders(root).values() if path not in folders}
        faults = []
        for part, listing in LISTS.items():
            if not (lines := list(numbered_lines(read_text(root / listing)))):
                faults.append(f"{root / listing}: lists no files")
            for number, line in lines:
                name = line.strip('"').replace("\\", "/").removeprefix("./")
                if name in part_of:
                    part_of[name] = part
                elif not name.startswith("#") and name.partition("/")[0] not in left_out:
                    faults.append(f"{root / listing}:{number}: no such audio file: {name}")
        refuse(faults)
        parts: Parts = {"train": [], "dev": [], "test": []}
        for (path, match), part in zip(files, part_of.values(), strict=True):
            word = path.parent.name
            parts[part].append(Entry(Utterance(f"{word}-{path.stem}", match[1], (word,), path)))
        return parts


CORPUS = SpeechCommands
