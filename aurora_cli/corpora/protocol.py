"""What a corpus offers a recipe: training modes and test conditions, known before it is prepared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class DataSpec:
    """A data folder: `part` of the prepared corpus, passed through add-noise if `mixing` is given.

    `mixing` is a raw add-noise config whose `noise` entries are paths relative to the prepared corpus.
    """

    part: str
    mixing: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Condition:
    """A cell of results.csv. Clean speech has noise `none` and snr `clean`."""

    set: str
    noise: str
    snr: str
    data: DataSpec


@dataclass(frozen=True)
class TrainingMode:
    """`clean` or `multi` on Aurora 2; on Aurora 3 an experiment (`wm`, `mm`, `hm`) with its own test set.

    Where `dev` is empty, settings are chosen on `held_out`: conditions made of some training speakers, for
    models trained on `tuning_data`, which is `data` without them. The reported model is trained on `data`.
    """

    data: DataSpec
    test: tuple[Condition, ...]
    dev: tuple[Condition, ...] = ()
    held_out: tuple[Condition, ...] = ()
    tuning_data: DataSpec | None = None


@dataclass(frozen=True)
class Protocol:
    """`task` says how cells are averaged: `aurora2` (40/40/20), `aurora3` (40/35/25) or `plain`.

    `caveat` is printed with every table, for instance that the speech is synthetic.
    Where `separately` is given (Aurora 3 in several languages), each of those protocols trains its own
    models, and `modes` only lists the conditions of them all.
    """

    title: str
    task: str
    modes: Mapping[str, TrainingMode] = field(default_factory=dict)
    caveat: str = ""
    official: bool = False  # Aurora itself, so that published figures compare
    separately: tuple["Protocol", ...] = ()
