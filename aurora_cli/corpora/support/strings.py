"""Splicing each speaker's isolated words into strings like Aurora's."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from aurora_cli.corpora.support.endpoints import Word, find_word
from aurora_cli.corpora.support.open_sources import SPEECH_LEVEL
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.audio import read_utterance, resample, wav_name, write_wav
from aurora_cli.noise.level import SILENT, at_level
from aurora_cli.parallel import map_indices
from aurora_cli.types import Decibels, Samples, Seconds
from aurora_cli.utterance import Utterance, seed_for

log = logging.getLogger(__name__)

LENGTHS = (1, 1, 2, 3, 4, 5, 7)  # as in Aurora 2: single words twice as often as the others, and never six
OUTER_PAUSE: tuple[Seconds, Seconds] = (0.2, 0.4)
INNER_PAUSE: tuple[Seconds, Seconds] = (0.03, 0.2)
INNER_PAUSE_SHARE = 0.5
FADE: Seconds = 0.005
LEVEL_SPREAD: Decibels = 6  # either side of a string's median word; more comes from the recording session
DITHER = 0.5 / 32768  # keeps a background below 16 bits from rounding to digital silence


def string_lengths(words: int, random: np.random.Generator) -> Iterator[int]:
    """Lengths that add up to `words`, dealt from one shuffled round of LENGTHS after another."""
    while words:
        for length in random.permutation(LENGTHS).tolist():
            if length <= words:
                words -= length
                yield length


def _gains(words: Sequence[Word]) -> list[float]:
    """Bring the words near one level, so that the string's SNR holds for each."""
    levels = np.array([word.level for word in words])
    median = np.median(levels[levels > SILENT]) if levels.max() > SILENT else SILENT
    wanted = np.clip(levels, median - LEVEL_SPREAD, median + LEVEL_SPREAD)
    return np.where(levels > SILENT, 10 ** ((wanted - levels) / 20), 1).tolist()


def join(words: Sequence[Word], rate: int, random: np.random.Generator) -> Samples:
    """Each half of a pause is the background of the word beside it. Joins are cross-faded."""
    inner = random.uniform(*INNER_PAUSE, len(words) - 1) * (random.random(len(words) - 1) < INNER_PAUSE_SHARE)
    lead, tail = random.uniform(*OUTER_PAUSE, 2)
    fade = round(FADE * rate)
    halves = [round(pause * rate / 2) + fade for pause in inner]
    befores, afters = [round(lead * rate), *halves], [*halves, round(tail * rate)]
    pieces = [
        gain * word.with_pauses(before, after, random, fade)
        for word, gain, before, after in zip(words, _gains(words), befores, afters, strict=True)
    ]
    rising = np.sqrt((np.arange(fade, dtype=np.float32) + 0.5) / fade)
    string = pieces[0]
    for piece in pieces[1:]:
        overlap = string[-fade:] * rising[::-1] + piece[:fade] * rising
        string = np.concatenate([string[:-fade], overlap, piece[fade:]])
    return string


def write_strings(audio: Path, recordings: Sequence[Utterance], seed: int, jobs: int) -> list[Utterance]:
    """Uses every recording once, and keeps speakers and values of `split` apart.

    A recording that is not of one word stays whole, as a string of its own.
    """
    plans = _plan(recordings, seed)
    audio.mkdir(parents=True, exist_ok=True)
    silent: list[str] = []

    def render(index: int) -> Utterance:
        name, members = plans[index]
        random = np.random.default_rng(seed_for(seed, "pauses", name))
        loaded = [read_utterance(member) for member in members]
        samples, rate = loaded[0]
        silent.extend(member.id for member, (own, _) in zip(members, loaded, strict=True) if not own.any())
        if len(members[0].words) == 1:
            samples = join([find_word(resample(*each, rate), rate) for each in loaded], rate, random)
        samples = at_level(samples, rate, SPEECH_LEVEL)
        samples = samples + np.float32(DITHER) * random.standard_normal(len(samples), np.float32)
        path = audio / wav_name(name)
        write_wav(path, samples / max(np.abs(samples).max(), 1), rate)
        extra = {
            key: value
            for key, value in members[0].extra.items()
            if key != "byte_order" and all(member.extra.get(key) == value for member in members)
        }
        extra["recordings"] = " ".join(member.id for member in members)
        words = tuple(word for member in members for word in member.words)
        return Utterance(name, members[0].speaker, words, path, extra)

    strings = list(map_indices(render, len(plans), jobs))
    log.info("Spliced %d recordings into %d strings.", len(recordings), len(strings))
    if whole := [recording.id for recording in recordings if len(recording.words) != 1]:
        log.warning("Not of one word, so kept whole and not spliced: %s", some(whole, 5))
    if silent:
        log.warning("Digital silence, so their strings lack these words: %s", some(sorted(silent), 5))
    return strings


def _plan(recordings: Sequence[Utterance], seed: int) -> list[tuple[str, list[Utterance]]]:
    """Each string's id and recordings."""
    groups = defaultdict(list)
    for recording in recordings:
        groups[recording.extra.get("split", ""), recording.speaker].append(recording)
    if len(groups) == len(recordings) > 1:
        raise AuroraError("strings: no speaker has two recordings to splice; say who speaks in each")
    plans = []
    counts: Counter[str] = Counter()
    for (split, speaker), own in sorted(groups.items()):
        own.sort(key=lambda recording: seed_for(seed, "order", recording.id))
        isolated = [recording for recording in own if len(recording.words) == 1]
        random = np.random.default_rng(seed_for(seed, "lengths", split, speaker))
        strings = [
            [isolated.pop() for _ in range(length)] for length in string_lengths(len(isolated), random)
        ]
        strings += [[recording] for recording in own if len(recording.words) != 1]
        prefix = "_".join(f"{speaker} {split}".split())
        for members in strings:
            counts[prefix.lower()] += 1
            plans.append((f"{prefix}{counts[prefix.lower()]:03}", members))
    return plans
