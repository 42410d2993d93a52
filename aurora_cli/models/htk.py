"""Our Gaussian mixture models, to and from HTK's model sets."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats import mmf
from aurora_cli.formats.htk_features import kind_code, kind_name
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.hmm import SILENCE, HmmSet, Unit, context_name, spoken
from aurora_cli.models.model import Model
from aurora_cli.types import Array

log = logging.getLogger(__name__)

Lexicon = Mapping[str, Sequence[Sequence[str]]]
IN_CONTEXT = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")


def model_from_mmf(
    path: Path,
    front_end: Mapping[str, Any] | None = None,
    *,
    more: Sequence[Path] = (),
    lexicon: Lexicon | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Model:
    """Without a `lexicon`, each model but sil and sp is a word. `aliases` maps logical to physical models.

    `front_end` is a front end's record; by default the model takes imported features of the file's kind.
    """
    stored = mmf.read_mmf(path, *more)
    used = sorted({state for hmm in stored.hmms.values() for state in hmm.states})
    numbers = {state: number for number, state in enumerate(used)}
    topologies: dict[str, int] = {}
    transitions: list[Array] = []
    units = {}
    for name, hmm in stored.hmms.items():
        topology = len(transitions)
        if hmm.transitions_name:
            topology = topologies.setdefault(hmm.transitions_name, topology)
        if topology == len(transitions):
            transitions.append(hmm.transitions)
        units[name] = Unit([numbers[state] for state in hmm.states], topology)
    mixtures = [
        (state.means, state.variances, state.weights) for state in map(stored.states.__getitem__, used)
    ]
    floor = stored.variance_floor
    if floor is None:
        floor = np.concatenate([variances for _, variances, _ in mixtures]).min(axis=0)
    try:
        if lacking := sorted({*(aliases or {}).values()} - {*units}):
            raise AuroraError(f"the model list names models that are not here: {some(lacking)}")
        units |= {logical: units[physical] for logical, physical in (aliases or {}).items()}
        hmms = HmmSet(*_spelt(units, transitions, lexicon))
        return Model(hmms, Gmm.of_mixtures(mixtures, floor), dict(front_end or {"imported": stored.kind}))
    except AuroraError as error:
        raise AuroraError(f"{path}: {error}") from None


def _spelt(
    units: dict[str, Unit], transitions: list[Array], lexicon: Lexicon | None
) -> tuple[dict[str, Unit], list[Array], dict[str, list[list[str]]]]:
    if SILENCE not in units:
        log.warning("there is no model named %s, so silence has to be matched by words", SILENCE)
    if lexicon is None:
        return units, transitions, {word: [[word]] for word in spoken(units)}
    # HTK's dictionaries end words with sp or sil, and have words of silence; our word loop supplies both.
    words = {}
    for word, pronunciations in lexicon.items():
        if kept := [list(phones) for phones in dict.fromkeys(map(spoken, pronunciations)) if phones]:
            words[word] = kept
    phones = {phone for pronunciations in words.values() for phones in pronunciations for phone in phones}
    named, stand_ins = {}, dict[str, Unit]()
    for name, unit in units.items():
        match = IN_CONTEXT.fullmatch(name)
        if match and name not in phones and match[2] in phones:
            name = context_name(*match.groups(""))
            stand_ins.setdefault(match[2], unit)
        named[name] = unit
    if lacking := sorted({*stand_ins} - {*named}):
        log.warning("where a context has no model, another of its phone stands in: %s", some(lacking))
    return named | {phone: stand_ins[phone] for phone in lacking}, transitions, words


def htk_name(unit: str) -> str:
    """`l-p+r` for a phone in context."""
    if " " not in unit:
        return unit
    left, phone, right = unit.split(" ")
    return f"{left and left + '-'}{phone}{right and '+' + right}"


def physical_names(hmms: HmmSet) -> dict[str, str]:
    """The model that HTK knows each unit by. Phones in context that are one HMM share one model."""
    first: dict[Unit, str] = {}
    for name, unit in sorted(hmms.units.items(), key=lambda item: " " in item[0]):
        first.setdefault(unit, htk_name(name))
    return {name: first[unit] if " " in name else name for name, unit in hmms.units.items()}


def to_mmf(model: Model, kind: str | None = None) -> mmf.Mmf:
    """`kind` is the parameter kind to declare; by default that of an imported model, or USER."""
    gmm, hmms = require_gmm(model.emission, "an HTK model file"), model.hmms
    if model.transforms:
        names = some([type(transform).__name__ for transform in model.transforms])
        raise AuroraError(f"the model transforms its features ({names}), which an HTK model file cannot hold")
    kind = kind_name(kind_code(kind or model.front_end.get("imported", "USER")))
    stored = mmf.Mmf(kind, gmm.dim, variance_floor=gmm.variance_floor)
    for state in range(gmm.num_states):
        means, variances, weights = gmm.mixture(state)
        stored.states.append(mmf.State(weights[weights > 0], means[weights > 0], variances[weights > 0]))
    units = {physical: hmms.units[name] for name, physical in physical_names(hmms).items()}
    uses = Counter(unit.topology for unit in units.values())
    for name, unit in units.items():
        shared = f"transitions_{unit.topology}" if uses[unit.topology] > 1 else None
        stored.hmms[name] = mmf.Hmm(tuple(unit.states), hmms.transitions[unit.topology], shared)
    return stored


def write_mmf(model: Model, path: Path, kind: str | None = None) -> None:
    mmf.write_mmf(path, to_mmf(model, kind))
