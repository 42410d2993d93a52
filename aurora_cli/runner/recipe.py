"""Reading a recipe: its experiments, and their systems with bases, grids and `--set` applied."""

import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aurora_cli import limits
from aurora_cli.config import parse_setting
from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import Key, locate, place_of, read_yaml
from aurora_cli.report.paper import load_section
from aurora_cli.resources import shipped
from aurora_cli.runner.schema import (
    RECIPE_FORMAT,
    CorpusKeys,
    ExperimentKeys,
    FilterKeys,
    RecipeKeys,
    StageKeys,
    SystemKeys,
    section,
)
from aurora_cli.runner.system import System, read_layer

MAIN = "main"
DEFAULT_CORPUS = "open-digits"


@dataclass(frozen=True)
class Experiment:
    """The top level of a recipe, or one of its parts.

    `known` holds every system that `init`, `with` and `combine` may name: the top level's too.
    """

    name: str
    corpus: CorpusKeys
    training: tuple[str, ...] | None
    test: FilterKeys
    systems: Mapping[str, System]
    known: Mapping[str, System]
    raw: Mapping[str, Any]
    dev: FilterKeys | None = None  # in place of `test`, for the dev set
    equal_terms: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by system and mode, its twin
    repeats: int | None = None


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str
    report: Any
    experiments: tuple[Experiment, ...]


def recipe_names() -> list[str]:
    return sorted(path.stem for path in shipped("recipes").glob("*.yaml"))


def recipe_path(name: str) -> Path:
    if name in recipe_names():
        return shipped("recipes") / f"{name}.yaml"
    if Path(name).is_file():
        return Path(name)
    raise AuroraError(f"no recipe or file '{name}'; {suggestion(name, recipe_names())}")


def unknown(noun: str, name: str, valid: Sequence[str], place: str = "") -> AuroraError:
    return AuroraError(f"{place_of(name) or place}unknown {noun} '{name}'; {suggestion(name, valid)}")


class _SystemReader:
    """The systems of one experiment. `outer` are the top level's, which a part's may be based on."""

    def __init__(
        self, raw: Mapping[str, Any], outer: Mapping[str, System], home: Path, settings: list[tuple[Key, Any]]
    ) -> None:
        self.raw, self.outer, self.home, self.settings = raw, outer, home, settings
        self.keys = {name: section(SystemKeys, entry, place_of(name)) for name, entry in raw.items()}
        self.systems: dict[str, System] = {}

    def system(self, name: str, heirs: tuple[str, ...] = ()) -> System:
        if name in self.systems:
            return self.systems[name]
        keys, raw = self.keys[name], self.raw[name]
        base = self._base(name, heirs)
        layers = [*(base.layers if base else ()), read_layer(keys, raw, self.home)]
        for mode, entry in keys.when.items():
            layer = read_layer(section(StageKeys, entry, place_of(mode)), entry, self.home, mode)
            # The system's own `tune` holds for the configs that its `when` names, too.
            kept = {key: value for key, value in keys.tune.items() if key not in layer.stated()}
            layers.append(replace(layer, tune={**kept, **layer.tune}))
        training = base.training if base else None
        if "training" in keys.model_fields_set:
            place = locate(raw, ["training"])
            training = None if keys.training is None else tuple(Key.at(mode, place) for mode in keys.training)
        system = System(name, name, keys.label or name, tuple(layers), training, keys.report, ours=keys.ours)
        own = [
            (Key.at(key.removeprefix(f"{name}."), key.place), value)
            for key, value in self.settings
            if _addressee(key, list(self.raw)) == name
        ]
        self.systems[name] = system.with_settings(list(own))
        return self.systems[name]

    def _base(self, name: str, heirs: tuple[str, ...]) -> System | None:
        base, place = self.keys[name].base, locate(self.raw[name], ["base"])
        if base is None:
            return None
        if base in self.outer and (base == name or base not in self.raw):
            return self.outer[base]
        if base not in self.raw:
            raise unknown("system", base, [*self.raw, *self.outer], place)
        chain = (*heirs, name)
        if base in chain:
            raise AuroraError(f"{place}the bases form a cycle: {' -> '.join([*chain, base])}")
        if len(chain) > limits.SYSTEM_DEPTH:
            raise AuroraError(f"{place}more than {limits.SYSTEM_DEPTH} systems build on one another")
        return self.system(base, chain)

    def expanded(self) -> dict[str, System]:
        """In the recipe's order, each grid in its system's place."""
        systems: dict[str, System] = {}
        for name, keys in self.keys.items():
            if not name or not name.isprintable():
                raise AuroraError(f"{place_of(name)}a system's name must be printable text")
            for system in _grid(self.system(name), keys.grid, limits.RECIPE_SYSTEMS - len(systems)):
                if systems.setdefault(system.name, system) is not system:
                    raise AuroraError(f"{place_of(name)}two systems are named '{system.name}'")
        return systems


def _addressee(key: str, names: Sequence[str]) -> str | None:
    """The system that `SYSTEM.STAGE.KEY` is for. Names may hold dots."""
    return max((name for name in names if key.startswith(f"{name}.")), key=len, default=None)


def _grid(system: System, grid: Mapping[str, Any], room: int) -> list[System]:
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise AuroraError(f"{place_of(key)}the grid's '{key}' must list one value or more")
    if (size := math.prod(map(len, grid.values()))) > room:
        raise AuroraError(
            f"{place_of(system.name)}'{system.name}' adds {size:,} systems; "
            f"an experiment may have {limits.RECIPE_SYSTEMS:,}"
        )
    if not grid:
        return [system]
    short = [key.rpartition(".")[2] for key in grid]
    titles = short if len(set(short)) == len(short) else list(grid)
    systems = []
    for values in itertools.product(*grid.values()):
        texts = [
            item if isinstance(item, str) else json.dumps(item, separators=(",", ":")) for item in values
        ]
        tags = [f"{title}={text}" for title, text in zip(titles, texts, strict=True)]
        point = system.with_settings(list(zip(grid, values, strict=True)))
        name = Key.at("+".join([system.name, *tags]), place_of(system.name))
        systems.append(replace(point, name=name, label=f"{system.label} ({', '.join(tags)})"))
    return systems


def load_recipe(name: str, settings: Sequence[str] = ()) -> Recipe:
    """A shipped recipe or a file, with each `SYSTEM.STAGE.KEY=VALUE` applied."""
    path = recipe_path(name)
    raw = read_yaml(path)
    if isinstance(raw, dict) and isinstance(raw.get("format"), int) and raw["format"] > RECIPE_FORMAT:
        raise AuroraError(f"{path}: format {raw['format']} is newer than this version reads; upgrade aurora")
    top = section(RecipeKeys, raw, f"{path}: ")
    if not top.systems:
        raise AuroraError(f"{path}: a recipe needs 'systems', with one system or more")
    levels: list[tuple[str, ExperimentKeys, Any]] = [(MAIN, top, raw)]
    for part, entry in top.parts.items():
        if not re.fullmatch(r"\w[\w-]{0,99}", part) or part.lower() in (MAIN, "steps", "report"):
            raise AuroraError(
                f"{place_of(part)}a part's name becomes a folder's: use letters, digits, - and _, "
                "and not main, steps or report"
            )
        levels.append((part, section(ExperimentKeys, entry, place_of(part)), entry or {}))
    parsed = [parse_setting(setting) for setting in settings]
    names = [system for _, keys, _ in levels for system in keys.systems]
    for key, _ in parsed:
        if _addressee(key, names) is None:
            raise unknown("system", key.partition(".")[0], names, f"{key.place}expected SYSTEM.STAGE.KEY; ")
    experiments: list[Experiment] = []
    outer: dict[str, System] = {}
    for part, keys, entry in levels:
        reader = _SystemReader(keys.systems, outer, path.parent, parsed)
        systems = reader.expanded()
        known = {**outer, **reader.systems, **systems}
        corpus = section(
            CorpusKeys, keys.corpus or top.corpus or DEFAULT_CORPUS, locate(entry, ["corpus"]), "kind"
        )
        test = section(FilterKeys, keys.test, locate(entry, ["test"]))
        dev = section(FilterKeys, keys.dev, locate(entry, ["dev"])) if keys.dev else None
        repeats = keys.repeats or top.repeats
        experiments.append(
            Experiment(part, corpus, keys.training, test, systems, known, entry, dev, repeats=repeats)
        )
        outer = outer or known
    report = load_section(top.report, path)
    return Recipe(path.stem, top.title or path.stem, report, tuple(experiments))
