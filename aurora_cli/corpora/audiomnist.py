"""AudioMNIST: isolated digits by 60 speakers, at 48 kHz, as data/01/7_01_32.wav.

Our split is by speaker number: multiples of 5 are test, numbers that end in 4 are dev, and the rest train.
"""

from collections.abc import Iterator
from pathlib import Path

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.digits import spell
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.tree import audio_files, find_root, named_like, subfolders
from aurora_cli.utterance import Utterance


def _speaker_folders(folder: Path) -> list[Path]:
    return [path for name, path in subfolders(folder).items() if name.isdecimal() and len(name) == 2]


class AudioMnist(SplitCorpus):
    title = "AudioMNIST"

    def audio_folders(self) -> list[Path]:
        wanted = "speakers' folders 01, 02, ..."
        return [find_root(self.existing_source(), lambda at: bool(_speaker_folders(at)), wanted)]

    def read_paths(self) -> Iterator[Path]:
        yield from _speaker_folders(self.audio_folders()[0])

    def parts(self) -> Parts:
        parts: Parts = {"train": [], "dev": [], "test": []}
        files = [path for folder in self.read_paths() for path in audio_files(folder)]
        for path, name in named_like(files, r"(\d)_(\d\d)_\d+", "7_01_32"):
            part = "test" if int(name[2]) % 5 == 0 else "dev" if int(name[2]) % 10 == 4 else "train"
            parts[part].append(Entry(Utterance(name[0], name[2], spell(name[1]), path)))
        return parts


CORPUS = AudioMnist
