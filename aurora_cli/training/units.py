"""The HMMs that training starts with: whole words, phones, or heads, bodies and tails."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.formats.lexicon import read_lexicon
from aurora_cli.models.hmm import NON_WORDS, SILENCE, HmmSet, Unit, left_to_right
from aurora_cli.models.vocabulary import match_words, require_words, spoken_words_first, vocabulary
from aurora_cli.options import Options

log = logging.getLogger(__name__)

NUMBERS = Path(__file__).parent / "data" / "numbers.lexicon"
PARTS = {"head": 3, "body": 4, "tail": 3}
Lexicon = dict[str, list[list[str]]]


class Units(Options):
    """`states` is per word or per phone. `total_states` shares that many among whole words by their phones.

    The lexicon `auto` is the corpus's own, else English numbers if they cover the words, else `letters`.
    """

    kind: Literal["words", "phones", "head-body-tail"] = Field(
        "words", description="what each HMM stands for"
    )
    states: int | None = Field(
        None,
        ge=1,
        le=limits.UNIT_STATES,
        description="states of a unit; if not given, 16 for words and 3 for phones",
    )
    total_states: int | None = Field(
        None, ge=1, le=100_000, description="states to share among whole words, by their numbers of phones"
    )
    silence_states: int = Field(3, ge=1, le=limits.UNIT_STATES, description="states of silence")
    lexicon: Literal["auto", "letters"] | Path = Field(
        "auto", union_mode="left_to_right", description="a file of pronunciations, `letters` or `auto`"
    )
    other_words: bool = Field(True, description="also recognise the lexicon's words that no transcript has")

    def outside_files(self) -> Iterator[Path]:
        if isinstance(self.lexicon, Path):
            yield self.lexicon

    def build(self, features: FeatureSet) -> HmmSet:
        words = vocabulary(features)
        if not words:
            raise AuroraError("the training set has no words")
        if self.kind == "phones":
            lexicon = self._pronunciations(features)
            phones = sorted(
                {phone for spellings in lexicon.values() for spelling in spellings for phone in spelling}
            )
            stays = {phone: [0.6] * (self.states or 3) for phone in phones}
        elif self.kind == "head-body-tail":
            lexicon = {word: [[f"{word}.{part}" for part in PARTS]] for word in words}
            stays = {f"{word}.{part}": [0.6] * count for word in words for part, count in PARTS.items()}
        else:
            lexicon = {word: [[word]] for word in words}
            lengths = self._lengths(features, words)
            stays = {word: [0.6] * (count - 1) + [0.9] for word, count in zip(words, lengths, strict=True)}
        stays[SILENCE] = [0.6] * (self.silence_states - 1) + [0.7]
        starts = np.cumsum([0, *map(len, stays.values())])
        units = {name: Unit(range(starts[i], starts[i + 1]), i) for i, name in enumerate(stays)}
        return HmmSet(units, [left_to_right(stay) for stay in stays.values()], lexicon)

    def _lengths(self, features: FeatureSet, words: list[str]) -> list[int]:
        if self.total_states is None:
            return [self.states or 16] * len(words)
        lexicon = self._pronunciations(features)
        phones = np.array([len(lexicon[word][0]) for word in words])
        shares = phones * self.total_states / phones.sum()
        counts = np.floor(shares).astype(int)
        counts[np.argsort(counts - shares, kind="stable")[: self.total_states - counts.sum()]] += 1
        return np.maximum(counts, 1).tolist()

    def _pronunciations(self, features: FeatureSet) -> Lexicon:
        """In the transcripts' spelling. A corpus's or user's lexicon keeps its words that training lacks."""
        words, source = vocabulary(features), self.lexicon
        if source == "auto" and features.language and (features.language / "lexicon.txt").is_file():
            source = features.language / "lexicon.txt"
        elif source == "auto" and len(match_words(words, read_lexicon(NUMBERS))) == len(words):
            source = NUMBERS
        if not isinstance(source, Path):
            log.log(
                logging.WARNING if source == "auto" else logging.INFO, "no lexicon: letters serve as phones"
            )
            return {word: [list(word.casefold())] for word in words}
        entries = read_lexicon(source)
        names = require_words(features, entries, f"the lexicon {source}")
        if source != NUMBERS and self.other_words and self.kind == "phones":
            recase = str.lower if all(word == word.lower() for word in words) else str
            unused = entries.keys() - names.values()
            names = {recase(entry): entry for entry in sorted(unused) if not entry.startswith("<")} | names
        lexicon = {
            word: [
                kept
                for phones in entries[entry]
                if (kept := [p for p in phones if p.lower() not in NON_WORDS])
            ]
            for word, entry in sorted(names.items())
        }
        lexicon = {word: spellings for word, spellings in lexicon.items() if spellings or word in words}
        return spoken_words_first(lexicon, words, f"the lexicon {source}")
