"""TIDIGITS (LDC93S10): connected digits at 20 kHz in SPHERE files, as train/man/ae/12z3a.wav.

Aurora 2 was made from its adults. The words come from the file names.
"""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.digits import spell
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus, hold_out
from aurora_cli.corpora.support.tree import find_root, named_like, subfolders
from aurora_cli.formats.audio_tree import audio_below, report_unread
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

ADULT_UTTERANCES = {"train": 8623, "test": 8700}
CHILDREN = ("boy", "girl")


def _is_root(folder: Path) -> bool:
    return ADULT_UTTERANCES.keys() <= subfolders(folder).keys()


def _has_adults(folder: Path) -> bool:
    return "adults" in subfolders(folder)


class Tidigits(SplitCorpus):
    title = "TIDIGITS"

    children: bool = Field(False, description="Take the boys and girls too.")
    holdout: int = Field(0, ge=0, description="Training speakers that become a dev part.")

    def has_dev(self) -> bool:
        return self.holdout > 0

    def _folders(self, part: str) -> list[Path]:
        """Some releases keep adults and children in two trees, each with its train and test."""
        wanted = "the folders train and test"
        top = find_root(self.existing_source(), lambda at: _is_root(at) or _has_adults(at), wanted)
        if top.name.lower() == "adults":
            top = top.parent
        trees = [path for name, path in subfolders(top).items() if name in ("adults", "children")]
        return [subfolders(find_root(tree, _is_root, wanted))[part] for tree in trees or [top]]

    def _files(self, part: str) -> list[Path]:
        return [path for folder in self._folders(part) for path in audio_below(folder)]

    def _wanted(self, files: Iterable[Path]) -> list[Path]:
        return [path for path in files if self.children or path.parent.parent.name.lower() not in CHILDREN]

    def read_paths(self) -> Iterator[Path]:
        for part in ADULT_UTTERANCES:
            yield from dict.fromkeys(path.parent for path in self._wanted(self._files(part)))

    def _entries(self, part: str) -> list[Entry]:
        entries = []
        files = self._files(part)
        report_unread(self._folders(part), files)
        wanted = self._wanted(files)
        if len(wanted) < len(files):
            log.info("%s: left out %d utterances of children.", part, len(files) - len(wanted))
        for path, name in named_like(wanted, r"([1-9zo]+)[ab]", "12z3a"):
            speaker = f"{path.parent.parent.name}-{path.parent.name}".lower()
            entries.append(Entry(Utterance(f"{speaker}-{name[0].lower()}", speaker, spell(name[1]), path)))
        if not self.children and len(entries) != ADULT_UTTERANCES[part]:
            log.warning(
                "%s: %d utterances, where the adults have %d", part, len(entries), ADULT_UTTERANCES[part]
            )
        return entries

    def parts(self) -> Parts:
        return {**hold_out(self._entries("train"), self.holdout), "test": self._entries("test")}


CORPUS = Tidigits
