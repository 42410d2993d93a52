"""Holding out training speakers to tune on, where a corpus has no dev set.

The parts below `tuning` are manifests that refer to the training set's audio.
"""

import logging
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_cli.corpora.protocol import TrainingMode
from aurora_cli.corpora.support.data_folder import write_selection
from aurora_cli.utterance import Utterance, seed_for

log = logging.getLogger(__name__)

TUNING_TRAIN, HELD_OUT = "tuning/train", "tuning/held-out"
ONE_IN = 10
FEWEST_HELD_SPEAKERS = 2
FEWEST_SPEAKERS = 10  # with fewer, two are too large a part of training and too unlike the rest


def evenly_spaced(names: Iterable[str], count: int) -> set[str]:
    """In order of name, which keeps the balance of the sexes where names begin with it."""
    ordered = sorted(set(names))
    return {ordered[(2 * index + 1) * len(ordered) // (2 * count)] for index in range(count)}


def held_speakers(speakers: Collection[str]) -> set[str]:
    """A tenth of the distinct `speakers`; none if they are too few."""
    if len(speakers) < FEWEST_SPEAKERS:
        return set()
    return evenly_spaced(speakers, max(FEWEST_HELD_SPEAKERS, round(len(speakers) / ONE_IN)))


def held_ids(ids: Collection[str]) -> set[str]:
    """A tenth of the distinct `ids`, at random: lists often take turns through their words."""
    shuffled = sorted(ids, key=lambda name: seed_for(0, "held-out", name))
    return set(shuffled[: max(1, len(ids) // ONE_IN)])


def divide(train: Sequence[Utterance], title: str) -> tuple[list[Utterance], list[Utterance]]:
    """The utterances that tuning trains on, and those that it scores."""
    speakers = {utterance.speaker for utterance in train}
    if chosen := held_speakers(speakers):
        held = {utterance.id for utterance in train if utterance.speaker in chosen}
    else:
        held = held_ids([utterance.id for utterance in train])
    report_choice(title, len(speakers), len(chosen), len(held))
    kept = [utterance for utterance in train if utterance.id not in held]
    return kept or list(train), [utterance for utterance in train if utterance.id in held]


def report_choice(title: str, speakers: int, chosen: int, utterances: int) -> None:
    if chosen:
        log.info("%s: no dev set, so tuning holds out %d of the %d speakers.", title, chosen, speakers)
    else:
        log.warning(
            "%s: no dev set, and too few speakers (%d) to hold some out; tuning holds out %d of their "
            "utterances instead, so it chooses for voices that were heard in training.",
            *(title, speakers, utterances),
        )


def write_tuning_parts(
    root: Path, kept: Sequence[Utterance], held: Sequence[Utterance], prefix: str = ""
) -> dict[str, Any]:
    parts = {f"{prefix}{TUNING_TRAIN}": kept, f"{prefix}{HELD_OUT}": held}
    return {name: write_selection(root, name, utterances) for name, utterances in parts.items()}


def holding_out(mode: TrainingMode, prefix: str = "") -> TrainingMode:
    """The mode with its dev conditions made of held-out training speakers instead."""
    held_out = tuple(replace(cell, data=replace(cell.data, part=f"{prefix}{HELD_OUT}")) for cell in mode.dev)
    tuning_data = replace(mode.data, part=f"{prefix}{TUNING_TRAIN}")
    return replace(mode, dev=(), held_out=held_out, tuning_data=tuning_data)
