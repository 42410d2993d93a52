"""Which of train, dev and test each of a user's recordings is in."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from aurora_cli.errors import some
from aurora_cli.formats.table import Notes
from aurora_cli.utterance import Utterance, seed_for

SPLITS = ("train", "dev", "test")
DEV_NAMES = ("valid", "val", "validation")
HELD_SHARE = 0.2  # for dev, and as much for test


@dataclass(frozen=True)
class Division:
    """Each utterance's part, or an empty string if it is in none."""

    parts: Sequence[str]
    notes: Notes = field(default_factory=Notes)


def part_named(name: str) -> str:
    """The part that a value, a file or a folder of that name stands for, if any."""
    name = name.lower()
    if name in DEV_NAMES:
        return "dev"
    return name if name in SPLITS else ""


def split_by_rule(utterances: Sequence[Utterance], seed: int) -> Division:
    """Three fifths of the speakers train; or of the recordings, if there are not three speakers."""
    notes, speakers = Notes(), {item.speaker for item in utterances}
    if len(speakers) >= len(SPLITS):
        part_of = _deal(speakers, seed)
        notes.info(f"No split is given, so the {len(speakers)} speakers are divided by seed {seed}:")
        for part in SPLITS:
            notes.info(f"  {part}: {some(sorted(name for name in speakers if part_of[name] == part), 20)}")
        return Division([part_of[item.speaker] for item in utterances], notes)
    if len(utterances) < len(SPLITS):
        return Division([""] * len(utterances))
    notes.warning(
        f"No split is given and there are too few speakers ({len(speakers)}) to divide, so their recordings "
        f"are divided by seed {seed}."
    )
    part_of = _deal({item.id for item in utterances}, seed)
    return Division([part_of[item.id] for item in utterances], notes)


def _deal(names: Collection[str], seed: int) -> dict[str, str]:
    shuffled = sorted(names, key=lambda name: seed_for(seed, "split", name))
    count = max(1, round(HELD_SHARE * len(names)))
    test, dev = dict.fromkeys(shuffled[:count], "test"), dict.fromkeys(shuffled[count : 2 * count], "dev")
    return dict.fromkeys(names, "train") | test | dev


def shared_speakers(
    utterances: Sequence[Utterance], parts: Sequence[str]
) -> dict[tuple[str, str], list[str]]:
    """For each pair of parts that have speakers in common, those speakers."""
    speakers: dict[str, set[str]] = {part: set() for part in (*SPLITS, "")}
    for utterance, part in zip(utterances, parts, strict=True):
        speakers[part].add(utterance.speaker)
    common = {(one, other): sorted(speakers[one] & speakers[other]) for one, other in combinations(SPLITS, 2)}
    return {pair: names for pair, names in common.items() if names}
