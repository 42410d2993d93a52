"""HTK's entries as words by utterance, matched to another side's as HResults matches them."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_labels import words_in
from aurora_cli.formats.mlf import Entry

log = logging.getLogger(__name__)


def _ids(entries: Sequence[Entry]) -> dict[str, Entry]:
    """An id is the file's name, with as many of its folders as tell it from others of that name."""
    namesakes: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        first = namesakes[entry.name].setdefault(entry.pattern, entry) if entry.name else entry
        if first is not entry:
            log.warning(
                "%s: '%s' has labels at %s already, and those are used", entry.where, entry.name, first.where
            )
    ids = {}
    for name, group in namesakes.items():
        depth = 1
        while len({"/".join(pattern.split("/")[-depth:]) for pattern in group}) < len(group):
            depth += 1
        for pattern, entry in group.items():
            ids["/".join([*pattern.split("/")[-depth:-1], name])] = entry
    return ids


def _matches(pattern: str, path: str) -> bool:
    return any(fnmatchcase(each, pattern.replace("[", "[[]")) for each in (path, f"/{path}"))


class LabelSet:
    """The entries of a master label file, or of a folder of label files."""

    def __init__(self, entries: Sequence[Entry], path: Path) -> None:
        self.entries, self.path = entries, path
        self.named = _ids(entries)

    def _serving(self, paths: dict[str, str]) -> dict[str, Entry]:
        """For each of the other side's ids, the first entry whose pattern matches its path."""
        by_name: dict[str | None, list[tuple[int, Entry]]] = defaultdict(list)
        for order, entry in enumerate(self.entries):
            by_name[entry.name].append((order, entry))
        served = {}
        for utterance, path in paths.items():
            namesakes = by_name[utterance.rpartition("/")[2]]
            found = [each for each in namesakes + by_name[None] if _matches(each[1].pattern, path)]
            # HResults would want the folders to agree, but there is no doubt which entry is meant.
            if not found and len({entry.pattern for _, entry in namesakes}) == 1:
                found = namesakes
            if found:
                served[utterance] = min(found, key=lambda each: each[0])[1]
        used = {entry.pattern for entry in served.values()}
        return {name: entry for name, entry in self.named.items() if entry.pattern not in used} | served

    def words(
        self, vocabulary: Collection[str] = (), paths: dict[str, str] | None = None
    ) -> dict[str, list[str]]:
        """By id. Given the `paths` of the other side's utterances, patterns for many files serve those."""
        general = [entry for entry in self.entries if entry.name is None]
        if general and paths is None:
            raise AuroraError(
                f"{general[0].where}: the pattern {general[0].pattern} does not name one utterance"
            )
        entries = self.named
        if paths is not None and (general or any("/" in name for name in [*entries, *paths])):
            entries = self._serving(paths)
        labels = words_in([entry.lines for entry in entries.values()], self.path, vocabulary)
        return {name: [label.name for label in each] for name, each in zip(entries, labels, strict=True)}

    def paths(self) -> dict[str, str]:
        return {name: entry.pattern for name, entry in self.named.items()}

    def vocabulary(self) -> set[str]:
        """Empty if there are several levels, since it is then open which one counts."""
        transcriptions = [entry.lines for entry in self.entries if entry.lines]
        if all(len(lines[0]) > 1 for lines in transcriptions):
            return set()
        return {line[0].name for lines in transcriptions for line in lines}
