"""What `aurora run` is asked for, and the steps that this comes to."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from aurora_cli.config import parse_setting
from aurora_cli.errors import AuroraError
from aurora_cli.report.paper import needs
from aurora_cli.runner.own_method import OwnMethod, with_methods
from aurora_cli.runner.plan import Graph, Planner, Trial
from aurora_cli.runner.recipe import Recipe, load_recipe, unknown
from aurora_cli.runner.setting import Setting, choose_settings
from aurora_cli.runner.step import Step
from aurora_cli.runner.system import System

log = logging.getLogger(__name__)

CORPUS_PREFIX = "corpus."


@dataclass(frozen=True)
class Request:
    """The options of `aurora run` that decide what is built. An empty filter lets everything through."""

    recipe: str
    corpus: str | None = None
    data: Path | None = None
    out: Path | None = None
    store: Path | None = None
    split: str = "test"
    settings: Sequence[str] = ()
    only: Sequence[str] = ()
    training: Sequence[str] = ()
    tables: Sequence[str] = ()
    parts: Sequence[str] = ()
    methods: Sequence[OwnMethod] = ()


@dataclass
class Plan:
    """`trials` are all that the recipe reports, asked for or not; `goals` are the steps asked for."""

    recipe: Recipe
    out: Path
    graph: Graph
    settings: list[Setting]
    trials: list[Trial] = field(default_factory=list)
    goals: list[Step] = field(default_factory=list)


class _Filter:
    def __init__(self, request: Request, recipe: Recipe, settings: list[Setting], only: list[str]) -> None:
        self.request, self.only = request, only
        self.needs = [need for table in request.tables for need in needs(recipe.report, table)]
        systems = [system for setting in settings for system in setting.experiment.systems.values()]
        for noun, asked, valid in (
            ("part", request.parts, [experiment.name for experiment in recipe.experiments]),
            ("system", only, [name for system in systems for name in (system.family, system.name)]),
            ("training mode", request.training, [mode for each in settings for mode in each.protocol.modes]),
        ):
            for name in asked:
                if name not in valid:
                    raise unknown(noun, name, list(dict.fromkeys(valid)))

    def wants(self, part: str, system: System, mode: str) -> tuple[bool, bool]:
        """Whether the system's cells are asked for, and whether its analyses are."""
        request = self.request
        named = system.name in self.only or system.family in self.only
        if (self.only and not named) or part not in (request.parts or [part]):
            return False, False
        if mode not in (request.training or [mode]):
            return False, False
        if not request.tables:
            return named or system.report, named or system.report
        found = [
            need
            for need in self.needs
            if (need.part, need.system) == (part, system.name) and need.training in (None, mode)
        ]
        return bool(found), any(need.analyses for need in found)


def make_plan(request: Request) -> Plan:
    on_corpus = [text for text in request.settings if text.startswith(CORPUS_PREFIX)]
    recipe = load_recipe(request.recipe, [text for text in request.settings if text not in on_corpus])
    options = dict(parse_setting(text.removeprefix(CORPUS_PREFIX)) for text in on_corpus)
    settings = choose_settings(recipe, request.corpus, {**options}, request.data)
    only = list(request.only)
    if request.methods:
        settings[0], compared = with_methods(settings[0], list(request.methods))
        only += compared
    out = request.out or Path("exp", recipe.name)
    store = request.store or (out / "steps" if request.out else Path("exp", "steps"))
    plan = Plan(recipe, out.resolve(), Graph(store.resolve()), settings)
    wanted = _Filter(request, recipe, settings, only)
    for setting in settings:
        for protocol in setting.protocol.separately or [setting.protocol]:
            _plan_experiment(plan, setting, replace(setting, protocol=protocol), wanted)
    if not plan.goals:
        raise AuroraError("nothing to run: no system of the recipe matches these options on this corpus")
    return plan


def _plan_experiment(plan: Plan, whole: Setting, setting: Setting, wanted: _Filter) -> None:
    """`setting` is `whole`, or the part of it (one language) that trains its own models."""
    request, part = wanted.request, setting.experiment.name
    if request.split == "dev" and len(plan.settings) > 1 and not setting.has_dev():
        log.info("left out: %s, whose corpus has no dev set", part)
        return
    planner = Planner(plan.graph, setting, request.split)
    for system in setting.experiment.systems.values():
        for mode in setting.modes(system):
            cells, analyses = wanted.wants(part, system, mode)
            if request.methods and whole is not plan.settings[0]:
                cells = analyses = False
            if not (cells or system.report):
                continue
            try:
                trial = planner.trial(system, mode)
            except AuroraError as error:
                if cells:
                    raise
                log.warning("warning: %s, which was not asked for, cannot be run: %s", system.name, error)
                break
            trial.setting = whole
            plan.trials.append(trial)
            if cells:
                plan.goals += [step for cell in trial.cells for step in (cell.decode, cell.score)]
                plan.goals += [trial.model] if trial.model else []
            if analyses:
                plan.goals += [step for *_, step in trial.analyses]
