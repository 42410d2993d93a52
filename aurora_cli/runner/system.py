"""A system of a recipe: layers of keys, which fold into the stage calls for one training mode."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aurora_cli.config import config_names
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import Key, locate, place_of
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


@dataclass(frozen=True, eq=False)
class Call:
    """One stage's settings, as on its command line. Names of systems are Keys, which know their line."""

    config: str | None = None
    settings: tuple[tuple[str, Any], ...] = ()
    init: str | None = None
    extra: Mapping[str, InputKeys] = field(default_factory=dict)
    systems: tuple[str, ...] = ()
    place: str = ""

    def refined(self, by: "Call") -> "Call":
        settings, extra = self.settings + by.settings, {**self.extra, **by.extra}
        return Call(self.config, settings, by.init or self.init, extra, by.systems or self.systems, by.place)


@dataclass(frozen=True)
class Analysis:
    decode: Call
    data: tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    """Keys that override the ones before: in every training mode, or only in `mode`."""

    calls: Mapping[str, tuple[Call, ...]]
    analyses: Mapping[str, Analysis | None] = field(default_factory=dict)
    mode: str | None = None


@dataclass(frozen=True)
class System:
    """`family` is the name in the recipe, which a grid's systems share."""

    name: str
    family: str
    label: str
    layers: tuple[Layer, ...]
    training: tuple[str, ...] | None = None
    report: bool = True
    beside: str = ""  # the system that a user's method was added to; reports compare the two

    def _layers(self, mode: str) -> list[Layer]:
        return [layer for layer in self.layers if layer.mode in (None, mode)]

    def calls(self, stage: str, mode: str) -> tuple[Call, ...]:
        """A lone call without `config` refines the last inherited one; anything else replaces them."""
        calls: tuple[Call, ...] = ()
        for layer in self._layers(mode):
            new = layer.calls.get(stage, calls)
            if stage in layer.calls and calls and len(new) == 1 and new[0].config is None:
                new = (*calls[:-1], calls[-1].refined(new[0]))
            calls = new
        return calls or (() if stage in ("adapt", "combine") else (DEFAULT_CALL,))

    def analyses(self, mode: str) -> dict[str, Analysis]:
        merged = {name: item for layer in self._layers(mode) for name, item in layer.analyses.items()}
        return {name: item for name, item in merged.items() if item}

    def with_settings(self, settings: list[tuple[str, Any]]) -> "System":
        """With each `STAGE.KEY` set, in all training modes."""
        layers = []
        for dotted, value in settings:
            stage, _, key = dotted.partition(".")
            if stage not in STAGES or not key:
                raise AuroraError(
                    f"{place_of(dotted)}'{dotted}' must be STAGE.KEY, with a stage among {', '.join(STAGES)}"
                )
            call = Call(settings=((Key.at(key, place_of(dotted)), value),), place=place_of(dotted))
            layers.append(Layer({stage: (call,)}))
        return replace(self, layers=(*self.layers, *layers))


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
        return Call(config, tuple(combine.set.items()), systems=systems, place=place)
    extra = {}
    if stage in CHAINED and isinstance(raw, dict) and "with" in raw:
        if not isinstance(raw["with"], dict | None):
            raise AuroraError(f"{locate(raw, ['with'])}'with' must map names to inputs")
        extra = {name: _read_input(name, item, stage) for name, item in (raw["with"] or {}).items()}
        raw = {key: value for key, value in raw.items() if key != "with"}
    keys = section(CallKeys, raw, place, "config")
    if keys.init and stage != "train":
        raise AuroraError(f"{locate(raw, ['init'])}only train takes 'init'")
    init = Key.at(keys.init, locate(raw, ["init"])) if keys.init else None
    return Call(_config(stage, keys.config, home), tuple(keys.set.items()), init, extra, place=place)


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
    return Layer(calls, analyses, mode)
