"""HTK's label lines, and the words in them.

A line is `[start [end]] name [score]`, then a name and score for each higher level that starts there. HVite
writes words alone; with -m, models and then words; with -f, states and then words; with both, all three.
"""

import logging
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_strings import split_strings, unquote
from aurora_cli.formats.text import composed

log = logging.getLogger(__name__)

TICKS = 10_000_000  # HTK's time units in a second
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
SCORE = re.compile(r"[-+]?\d+\.\d{6}|-\d.*")  # as HTK prints one; no time is written so
STATE = re.compile(r"(.+)\[(\d+)\]")  # `model[state]`, from -f without -m
BARE_STATE = re.compile(r"s\d+")
FILLERS = frozenset({"sil", "sp"})
# Dictionaries give these no output symbol, but -m and -f print the word itself.
SILENT_WORDS = frozenset({"sent-start", "sent-end", "!enter", "!exit", "!sent_start", "!sent_end", "silence"})
NULL_CLASS = "???"  # which HResults leaves out


class Label(NamedTuple):
    """Times are in seconds."""

    name: str
    start: float | None = None
    end: float | None = None
    score: float | None = None


Line = list[Label]  # its label at each level, the lowest first


def _count_times(fields: Sequence[str], always_timed: bool) -> int:
    """HVite does not quote a word such as 7, so a number may be a time, a name or a score."""

    def may_be_time(at: int) -> bool:
        is_name = len(fields) <= at + 1 or (
            SCORE.fullmatch(fields[at + 1]) and not SCORE.fullmatch(fields[at])
        )
        return not is_name and bool(NUMBER.fullmatch(fields[at]))

    if not may_be_time(0):
        return 0
    start = float(fields[0])
    if may_be_time(1) and not 0 < float(fields[1]) < min(start, 100):
        return 2
    return int(always_timed or start >= 1000)


def parse_lines(lines: Iterable[tuple[int, str]], by_hvite: bool) -> list[Line]:
    """Of one transcription. HVite's scores have decimals, so in its output an integer after a name is a name."""
    rows = [split_strings(line) for _, line in lines]
    always_timed = all(NUMBER.fullmatch(fields[0]) for fields in rows)
    parsed = []
    for fields in rows:
        count = _count_times(fields, always_timed)
        start, end, *_ = [*(float(field) / TICKS for field in fields[:count]), None, None]
        line: Line = []
        for field in fields[count:]:
            may_be_score = line and line[-1].score is None and NUMBER.fullmatch(field)
            if may_be_score and not (by_hvite and field.isdecimal()):
                line[-1] = line[-1]._replace(score=float(field))
            else:
                line.append(Label(composed(unquote(field)), start, end))
        parsed.append(line)
    return parsed


def _models_of_states(labels: Sequence[Label]) -> list[Label]:
    """A model starts where the name changes or the state's number does not rise."""
    models: list[Label] = []
    last = 0
    for label in labels:
        match = STATE.fullmatch(label.name)
        name, state = (match[1], int(match[2])) if match else (label.name, 0)
        if models and models[-1].name == name and state > last:
            models[-1] = models[-1]._replace(end=label.end)
        else:
            models.append(Label(name, label.start, label.end))
        last = state
    return models


def _level(lines: Sequence[Line], level: int, vocabulary: Collection[str]) -> list[Label]:
    """The labels of one level, each lasting until the next."""
    if level == 0:
        labels = [line[0] for line in lines]
        return _models_of_states(labels) if all(STATE.fullmatch(each.name) for each in labels) else labels
    groups: list[list[Line]] = []
    for line in lines:
        if len(line) > level:
            groups.append([])
        groups[-1].append(line)
    labels = []
    for group in groups:
        label = group[0][level]._replace(end=group[-1][0].end)
        parts = {line[level - 1].name.partition("[")[0] for line in group if len(line) >= level}
        silent = parts <= FILLERS or label.name.casefold() in SILENT_WORDS
        if not silent or label.name in FILLERS or label.name in vocabulary:
            labels.append(label)
    # -o X takes the SENT- of SENT-START and SENT-END for a phone's context.
    ends = [label.name for label in labels[:1] + labels[-1:]]
    return labels[1:-1] if ends == ["START", "END"] and "START" not in vocabulary else labels


def _likeness(transcriptions: Iterable[Sequence[Label]], vocabulary: Collection[str]) -> tuple[float, float]:
    """The share of the labels that are in the vocabulary, without and with regard to case."""
    names = [label.name for labels in transcriptions for label in labels if label.name not in FILLERS]
    folded, count = {word.casefold() for word in vocabulary}, len(names) or 1
    return sum(name.casefold() in folded for name in names) / count, sum(
        name in vocabulary for name in names
    ) / count


def words_in(
    transcriptions: Sequence[Sequence[Line]], path: Path, vocabulary: Collection[str] = ()
) -> list[list[Label]]:
    """Of a file's transcriptions: the highest level, unless a lower one is more like `vocabulary`."""
    count = min((len(lines[0]) for lines in transcriptions if lines), default=1)
    levels = [[_level(lines, level, vocabulary) for lines in transcriptions] for level in range(count)]
    chosen = 0
    if count > 1:
        chosen = max(range(count), key=lambda level: (_likeness(levels[level], vocabulary), level))
        example = next((labels[0].name for labels in levels[chosen] if labels), "")
        log.warning(
            "%s: of its %d levels of labels, level %d is read, as in '%s'", path, count, chosen + 1, example
        )
    names = {label.name for labels in levels[chosen] for label in labels}
    if (
        "s2" in names
        and all(map(BARE_STATE.fullmatch, names))
        and vocabulary
        and names.isdisjoint(vocabulary)
    ):
        raise AuroraError(f"{path}: holds states and no words; run HVite without W in -o")
    return [[label for label in labels if label.name != NULL_CLASS] for labels in levels[chosen]]
