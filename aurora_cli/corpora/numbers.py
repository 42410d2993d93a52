"""OGI (CSLU) Numbers: telephone speech, as speech/D/NU-<call>.<type>.wav with trans/D/NU-<call>.<type>.txt.

The papers' Numbers95 lists are not public. Without a user's `lists`, we keep the utterances made of the 30
number words alone, and split by call number modulo 5: 0 to 2 train, 3 dev, 4 test.
"""

import logging
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import Field

from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.split_corpus import Parts, SplitCorpus
from aurora_cli.corpora.support.tree import (
    audio_files,
    file_names,
    find_root,
    in_any_case,
    named_like,
    subfolders,
)
from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.audio_tree import audio_stem, report_unread
from aurora_cli.formats.lexicon import read_lexicon, write_lexicon
from aurora_cli.formats.text import numbered_lines, read_text
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

LEXICON = Path(__file__).parent / "data" / "numbers.dict"
PART_OF_CALL = ("train", "train", "train", "dev", "test")
NON_SPEECH = re.compile(r"<[^>]*>|(?<!\S)\.\w+")


class Numbers(SplitCorpus):
    title = "OGI Numbers"

    lists: Path | None = Field(None, description="A folder with train.txt, test.txt and perhaps dev.txt.")
    all_words: bool = Field(False, description="Keep the utterances that are not all number words too.")

    def has_dev(self) -> bool:
        return self.lists is None or in_any_case(self.lists, "dev.txt").is_file()

    def _folders(self, name: str) -> list[Path]:
        root = find_root(
            self.existing_source(),
            lambda at: {"speech", "trans"} <= subfolders(at).keys(),
            "speech and trans",
        )
        top = subfolders(root)[name]
        return [top, *subfolders(top).values()]

    def read_paths(self) -> Iterator[Path]:
        yield from (self._folders("speech")[0], self._folders("trans")[0])
        yield from self._listings().values()

    def _listings(self) -> dict[str, Path]:
        parts = ("train", "dev", "test") if self.has_dev() else ("train", "test")
        return {part: in_any_case(self.lists, f"{part}.txt") for part in parts} if self.lists else {}

    def _utterances(self) -> dict[str, Utterance]:
        """Those with a transcript, by lower-case name."""
        texts = {
            name[:-4].lower(): folder / name
            for folder in self._folders("trans")
            for name in file_names(folder, (".txt",))
        }
        files = [path for folder in self._folders("speech") for path in audio_files(folder)]
        report_unread(self._folders("speech")[:1], files)
        utterances = {}
        for path, name in named_like(files, r"NU-?(\d+)\.?[a-z]\w*", "NU-100.zipcode"):
            if text := texts.get(name[0].lower()):
                words = tuple(NON_SPEECH.sub(" ", read_text(text).lower()).split())
                utterances[name[0].lower()] = Utterance(name[0], name[1], words, path)
        if len(utterances) < len(files):
            log.warning("Left out %d files that have no transcript.", len(files) - len(utterances))
        return utterances

    def parts(self) -> Parts:
        utterances = self._utterances()
        if self.lists:
            return self._listed(utterances)
        vocabulary = read_lexicon(LEXICON).keys()
        kept = [u for u in utterances.values() if u.words and (self.all_words or set(u.words) <= vocabulary)]
        if len(kept) < len(utterances):
            log.info(
                "Left out %d utterances that are empty or not all number words.", len(utterances) - len(kept)
            )
        parts: Parts = {part: [] for part in PART_OF_CALL}
        for utterance in kept:
            parts[PART_OF_CALL[int(utterance.speaker) % 5]].append(Entry(utterance))
        return parts

    def _listed(self, utterances: dict[str, Utterance]) -> Parts:
        parts: Parts = {}
        faults = []
        for part, listing in self._listings().items():
            for number, line in numbered_lines(read_text(listing)):
                file, where = PureWindowsPath(line.strip('"').lower()), f"{listing}:{number}"
                if utterance := utterances.get(audio_stem(file.name)) or utterances.get(file.stem):
                    parts.setdefault(part, []).append(Entry(utterance, where))
                elif not line.startswith("#"):
                    faults.append(f"{where}: the corpus has no transcribed file '{line}'")
            if part not in parts and not faults:
                raise AuroraError(f"{listing}: lists no files")
        refuse(faults)
        return parts

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        summary = super().write(folder, jobs)
        for language in self.language_folders(folder):
            write_lexicon(language / "lexicon.txt", read_lexicon(LEXICON))
        return summary


CORPUS = Numbers
