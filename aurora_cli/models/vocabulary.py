"""Matching the words of transcripts, lexicons and language models."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.hmm import spoken

log = logging.getLogger(__name__)


def match_words(words: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Each word's entry in `known`: itself, or else the only one that differs in case alone."""
    folded: dict[str, list[str]] = {}
    for entry in known:
        folded.setdefault(entry.casefold(), []).append(entry)
    candidates = {word: [word] if word in known else folded.get(word.casefold(), []) for word in words}
    return {word: entries[0] for word, entries in candidates.items() if len(entries) == 1}


def vocabulary(features: FeatureSet) -> list[str]:
    return sorted({word for utterance in features.utterances for word in spoken(utterance.words)})


def require_words(features: FeatureSet, known: Collection[str], owner: str) -> dict[str, str]:
    """`match_words` for the transcripts, listing every word that `owner` lacks with an utterance that has it."""
    words = vocabulary(features)
    entries = match_words(words, known)
    if len(entries) < len(words):
        example = {
            word: utterance.id for utterance in reversed(features.utterances) for word in utterance.words
        }
        lacking = [f"'{word}' (in {example[word]})" for word in words if word not in entries]
        raise AuroraError(f"{owner} lacks {len(lacking)} of the transcripts' words: {some(lacking, 50)}")
    if recased := [f"{word} = {entry}" for word, entry in entries.items() if word != entry]:
        log.info("matched to %s without regard to case: %s", owner, some(recased, 5))
    return entries


def spoken_words_first(
    lexicon: Mapping[str, list[list[str]]], words: Sequence[str], owner: str
) -> dict[str, list[list[str]]]:
    """The lexicon with the transcripts' `words` first, and a warning about the others.

    The search gives a tie to the earlier word, so "to" cannot take the place of "two" without a language model.
    """
    ordered = {word: lexicon[word] for word in words}
    sounds = {tuple(phones): word for word in words for phones in lexicon[word]}
    if added := [word for word in lexicon if word not in ordered]:
        log.warning(
            "%s has %d word(s) that no transcript has, and they can be recognised too: %s; "
            "units.other_words=false leaves them out",
            owner,
            len(added),
            some(added),
        )
    twins = {
        word: sounds[tuple(phones)] for word in added for phones in lexicon[word] if tuple(phones) in sounds
    }
    if twins:
        pairs = some([f"{word} = {twin}" for word, twin in twins.items()])
        log.warning(
            "homophones, of which the transcripts' word wins unless a language model decides: %s", pairs
        )
    return ordered | dict(lexicon)


def in_words_of(features: FeatureSet, lexicon: Collection[str]) -> FeatureSet:
    """The set with its transcripts spelt as the model spells them, and without `sil` and `sp`."""
    entries = require_words(features, lexicon, "the model")
    utterances = [
        replace(each, words=tuple(entries[word] for word in spoken(each.words)))
        for each in features.utterances
    ]
    return replace(features, utterances=utterances)
