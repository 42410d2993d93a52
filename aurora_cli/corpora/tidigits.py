"""TIDIGITS (LDC93S10): connected digits at 20 kHz in SPHERE files, as train/man/ae/12z3a.wav.

Aurora 2 was made from its adults. The words come from the file names.
"""

import logging
from collections.abc import Iterator
from pathlib import Path

from pydantic import NonNegativeInt

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.digits import spell
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus, hold_out
from aurora_cli.corpora.support.tree import audio_files, find_root, named_like, subfolders
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

ADULT_UTTERANCES = {"train": 8623, "test": 8700}
CHILDREN = ("boy", "girl")


def _is_root(folder: Path) -> bool:
    return ADULT_UTTERANCES.keys() <= subfolders(folder).keys()


def _speaker_folders(folder: Path) -> Iterator[Path]:
    """The folders with no others below them, however many levels a copy has."""
    for below in subfolders(folder).values():
        yield from list(_speaker_folders(below)) or [below]


class Tidigits(SplitCorpus):
    """`holdout` training speakers become the dev part."""

    title = "TIDIGITS"

    children: bool = False
    holdout: NonNegativeInt = 0

    def has_dev(self) -> bool:
        return self.holdout > 0

    def _speakers(self, part: str) -> list[Path]:
        source = self.existing_source()
        # Some releases keep adults and children in two trees, each with its train and test.
        trees = [*source.glob("adults"), *source.glob("*/adults"), *source.glob("*/*/adults")][:1]
        trees += [tree.with_name("children") for tree in trees if tree.with_name("children").is_dir()]
        roots = [find_root(tree, _is_root, "the folders train and test") for tree in trees or [source]]
        folders = [folder for root in roots for folder in _speaker_folders(subfolders(root)[part])]
        return [folder for folder in folders if self.children or folder.parent.name.lower() not in CHILDREN]

    def read_paths(self) -> Iterator[Path]:
        for part in ADULT_UTTERANCES:
            yield from self._speakers(part)

    def _entries(self, part: str) -> list[Entry]:
        entries = []
        files = [path for folder in self._speakers(part) for path in audio_files(folder)]
        for path, name in named_like(files, r"([1-9zo]+)[ab]", "12z3a"):
            speaker = f"{path.parent.parent.name}-{path.parent.name}".lower()
            entries.append(Entry(Utterance(f"{speaker}-{path.stem.lower()}", speaker, spell(name[1]), path)))
        if not self.children and len(entries) != ADULT_UTTERANCES[part]:
            log.warning(
                "%s: %d utterances, where the adults have %d", part, len(entries), ADULT_UTTERANCES[part]
            )
        return entries

    def parts(self) -> Parts:
        return {**hold_out(self._entries("train"), self.holdout), "test": self._entries("test")}


CORPUS = Tidigits
