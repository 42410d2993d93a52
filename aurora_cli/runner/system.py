"""A system of a recipe: layers of keys, which fold into the stage calls for one training mode."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from aurora_cli import limits
from aurora_cli.config import config_names
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import Key, locate, place_of
from aurora_cli.runner.method_settings import lacks_setting
from aurora_cli.runner.schema import (
    AnalysisKeys,
    CallKeys,
    CombineKeys,
    InputKeys,
    StageKeys,
    listed,
    section,
)

STAGES = ("extract", "train", "adapt", "decode", "combine", "score")
CHAINED = ("train", "adapt")
AUTO = "auto"
PENALTY, FIRST_PASS_PENALTY = "decode.penalty", "adapt.first_pass.penalty"


@dataclass(frozen=True, eq=False)
class Call:
    """One stage's settings, as on its command line. Names of systems are Keys, which know their line."""

    config: str | None = None
    settings: tuple[tuple[str, Any], ...] = ()
    init: str | None = None
    extra: Mapping[str, InputKeys] = field(default_factory=dict)
    systems: tuple[str, ...] = ()
    place: str = ""
    pool: str | None = None
    by: str | None = None
    lead: bool | None = None

    def refined(self, by: "Call") -> "Call":
        settings, extra = self.settings + by.settings, {**self.extra, **by.extra}
        init, systems = by.init or self.init, by.systems or self.systems
        pool, lead = by.pool or self.pool, self.lead if by.lead is None else by.lead
        return Call(self.config, settings, init, extra, systems, by.place, pool, by.by or self.by, lead)


@dataclass(frozen=True)
class Analysis:
    decode: Call
    data: tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    """Keys that override the ones before: in every training mode, or only in `mode`.

    `tune` maps `STAGE.KEY` to candidates, to AUTO, or to None, which ends an inherited tuning.
    With `position`, a lone call refines that one of a list of calls.
    """

    calls: Mapping[str, tuple[Call, ...]]
    analyses: Mapping[str, Analysis | None] = field(default_factory=dict)
    mode: str | None = None
    tune: Mapping[str, Any] = field(default_factory=dict)
    position: int | None = None

    def refines(self, stage: str) -> bool:
        """A lone call without `config` refines an inherited one; anything else replaces them."""
        calls = self.calls[stage]
        return len(calls) == 1 and calls[0].config is None

    def stated(self) -> set[str]:
        """Each `STAGE.KEY` that it gives a value."""
        at = "" if self.position is None else f"{self.position}."
        return {
            f"{stage}.{at}{key}"
            for stage, calls in self.calls.items()
            for call in calls
            for key, _ in call.settings
        }


class Reliance(NamedTuple):
    """On another system: on its hypotheses if `whole`, and otherwise on its model or features."""

    system: str
    mode: str
    whole: bool


@dataclass(frozen=True, eq=False)
class System:
    """`family` is the name in the recipe, which a grid's systems share."""

    name: str
    family: str
    label: str
    layers: tuple[Layer, ...]
    training: tuple[str, ...] | None = None
    report: bool = True
    beside: str = ""  # the system that a user's method was added to; reports compare the two
    ours: bool = False  # an addition to the recipe's paper

    def layers_in(self, mode: str) -> list[Layer]:
        return [layer for layer in self.layers if layer.mode in (None, mode)]

    @cached_property
    def _folded(self) -> dict[tuple[str, str], tuple[Call, ...]]:
        return {}

    def calls(self, stage: str, mode: str) -> tuple[Call, ...]:
        if (stage, mode) not in self._folded:
            default = () if stage in ("adapt", "combine") else (DEFAULT_CALL,)
            self._folded[stage, mode] = tuple(self._fold(stage, mode)) or default
        return self._folded[stage, mode]

    def _fold(self, stage: str, mode: str) -> list[Call]:
        calls: list[Call] = []
        layers, shared_first_pass = self.layers_in(mode), False
        # If the last call's method is changed, which settings it has depends on the order of the keys.
        last_only = any(layer.refines(stage) for layer in layers if f"{stage}.method" in layer.stated())
        for layer in layers:
            new = layer.calls.get(stage)
            if new is None:
                pass
            elif layer.position is not None:
                if layer.position >= len(calls):
                    raise AuroraError(
                        f"{new[0].place}'{self.name}' has no {stage} at position {layer.position} (from 0)"
                    )
                calls[layer.position] = calls[layer.position].refined(new[0])
            elif not (calls and layer.refines(stage)):
                calls, shared_first_pass = list(new), False
            elif len(calls) == 1 or last_only:
                calls[-1] = calls[-1].refined(new[0])
            else:
                calls = _refined_list(stage, calls, new[0], shared_first_pass)
            if FIRST_PASS_PENALTY in layer.tune:
                shared_first_pass = layer.tune[FIRST_PASS_PENALTY] is not None
        return calls

    def adds_scores(self, mode: str) -> bool:
        """Whether it is a combination with a search of its own, on its members' scores."""
        return any(call.by == "scores" for call in self.calls("combine", mode))

    def tuned(self, mode: str) -> dict[str, Any]:
        """The settings to choose on dev. A value given later, or another config, ends a tuning."""
        tune: dict[str, Any] = {}
        for layer in self.layers_in(mode):
            replaced, stated = [stage for stage in layer.calls if not layer.refines(stage)], layer.stated()
            tune = {k: v for k, v in tune.items() if k not in stated and stage_of(k) not in replaced}
            tune.update(layer.tune)
        if self.calls("combine", mode):
            used = ["decode" if self.adds_scores(mode) else "combine"]
        else:
            used = ["extract", "train", "decode", *(["adapt"] if self.calls("adapt", mode) else [])]
        return {key: value for key, value in tune.items() if value is not None and stage_of(key) in used}

    def reliances(self, mode: str) -> Iterator[Reliance]:
        if combine := self.calls("combine", mode):
            yield from (Reliance(name, mode, True) for name in combine[0].systems)
            return
        for call in (*self.calls("train", mode), *self.calls("adapt", mode)):
            if call.init:
                yield Reliance(call.init, mode, False)
            for keys in call.extra.values():
                if name := keys.model or keys.system:
                    yield Reliance(name, keys.training or mode, False)

    def analyses(self, mode: str) -> dict[str, Analysis]:
        merged = {name: item for layer in self.layers_in(mode) for name, item in layer.analyses.items()}
        return {name: item for name, item in merged.items() if item}

    def with_settings(self, settings: Sequence[tuple[str, Any]]) -> "System":
        """With each `STAGE.KEY`, or `STAGE.POSITION.KEY` in a list of calls, set in all training modes."""
        layers = []
        for dotted, value in settings:
            stage, key, position = stage_of(dotted), dotted.partition(".")[2], None
            number, _, rest = key.partition(".")
            if stage in CHAINED and rest and number.isdecimal():
                key, position = rest, int(number[:9])
            call = Call(settings=((Key.at(key, place_of(dotted)), value),), place=place_of(dotted))
            layers.append(Layer({stage: (call,)}, position=position))
        return replace(self, layers=(*self.layers, *layers))


def _refined_list(stage: str, calls: Sequence[Call], by: Call, shared_first_pass: bool) -> list[Call]:
    """Each setting goes to the last call whose method has it, and a shared first pass's penalty to all."""
    refined = [*calls[:-1], calls[-1].refined(replace(by, settings=()))]
    for key, value in by.settings:
        takers = [at for at, c in enumerate(calls) if not lacks_setting(stage, c.config, c.settings, key)]
        if not (shared_first_pass and f"{stage}.{key}" == FIRST_PASS_PENALTY):
            takers = takers[-1:]
        for at in takers or [-1]:
            refined[at] = refined[at].refined(Call(settings=((key, value),), place=by.place))
    return refined


def stage_of(dotted: str) -> str:
    stage, _, key = dotted.partition(".")
    if stage not in STAGES or not key:
        raise AuroraError(
            f"{place_of(dotted)}'{dotted}' must be STAGE.KEY, with a stage among {', '.join(STAGES)}"
        )
    return stage


DEFAULT_CALL = Call()


def _config(stage: str, name: str | None, home: Path) -> str | None:
    """A config file is sought beside the recipe first."""
    if name and name not in config_names(stage):
        return next((str(path.absolute()) for path in (home / name, Path(name)) if path.is_file()), name)
    return name


def _read_input(name: str, raw: Any, stage: str) -> InputKeys:
    keys = section(InputKeys, raw, place_of(name))
    if (keys.model is None) == (keys.features is None) or (keys.model and keys.system):
        raise AuroraError(f"{place_of(name)}'{name}' needs either model: SYSTEM or features: train|dev|test")
    if keys.features == "test" and stage == "train":
        raise AuroraError(f"{place_of(name)}training may not see the test data")
    return keys


def _read_call(stage: str, raw: Any, place: str, home: Path) -> Call:
    place = locate(raw, []) or place
    if stage == "combine":
        combine = section(CombineKeys, {"systems": raw} if isinstance(raw, list) else raw, place)
        systems = tuple(Key.at(name, place) for name in combine.systems or ())
        config = _config(stage, combine.config, home)
        settings = tuple(combine.set.items())
        return Call(config, settings, systems=systems, place=place, by=combine.by, lead=combine.lead)
    extra = {}
    if stage in CHAINED and isinstance(raw, dict) and "with" in raw:
        if not isinstance(raw["with"], dict | None):
            raise AuroraError(f"{locate(raw, ['with'])}'with' must map names to inputs")
        extra = {name: _read_input(name, item, stage) for name, item in (raw["with"] or {}).items()}
        raw = {key: value for key, value in raw.items() if key != "with"}
    keys = section(CallKeys, raw, place, "config")
    if keys.init and stage != "train":
        raise AuroraError(f"{locate(raw, ['init'])}only train takes 'init'")
    if keys.pool and stage != "adapt":
        raise AuroraError(f"{locate(raw, ['pool'])}only adapt takes 'pool'")
    init = Key.at(keys.init, locate(raw, ["init"])) if keys.init else None
    config = _config(stage, keys.config, home)
    return Call(config, tuple(keys.set.items()), init, extra, place=place, pool=keys.pool)


def _check_tune(tune: Mapping[str, Any]) -> None:
    for key, candidates in tune.items():
        if stage_of(key) == "score":
            raise AuroraError(f"{place_of(key)}'{key}' changes how errors are counted, so it cannot be tuned")
        if candidates is None or (candidates == AUTO and key in (PENALTY, FIRST_PASS_PENALTY)):
            continue
        if not isinstance(candidates, list) or not candidates:
            raise AuroraError(
                f"{place_of(key)}'{key}' needs a list of candidates; "
                f"'{AUTO}' serves {PENALTY} and {FIRST_PASS_PENALTY}"
            )
    lists = {key: value for key, value in tune.items() if isinstance(value, list)}
    if (size := math.prod(map(len, lists.values()))) > limits.TUNED_CANDIDATES:
        raise AuroraError(
            f"{place_of(next(iter(lists)))}these candidates make {size:,} combinations; "
            f"the limit is {limits.TUNED_CANDIDATES:,}"
        )


def read_layer(keys: StageKeys, raw: Any, home: Path, mode: str | None = None) -> Layer:
    """`keys` is `raw` parsed. `home` is the recipe's folder."""
    calls = {}
    for stage in keys.model_fields_set.intersection(STAGES):
        value = getattr(keys, stage)
        entries = listed(value) if stage in CHAINED or value is None else [value]
        calls[stage] = tuple(_read_call(stage, entry, locate(raw, [stage]), home) for entry in entries)
    analyses: dict[str, Analysis | None] = dict.fromkeys(keys.analyses)
    for name, entry in keys.analyses.items():
        if entry is not None:
            analysis = section(AnalysisKeys, entry, place_of(name), "decode")
            analyses[name] = Analysis(
                _read_call("decode", analysis.decode, place_of(name), home), analysis.data
            )
    _check_tune(keys.tune)
    return Layer(calls, analyses, mode, keys.tune)
