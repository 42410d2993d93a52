"""What `aurora run` is asked for, and the steps that this comes to."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from aurora_cli.config import parse_setting
from aurora_cli.errors import AuroraError
from aurora_cli.report.paper import needs
from aurora_cli.runner.combinations import with_settings_passed_on
from aurora_cli.runner.equal_terms import with_twins
from aurora_cli.runner.graph import Graph
from aurora_cli.runner.own_method import OwnMethod, with_methods
from aurora_cli.runner.recipe import Recipe, load_recipe, unknown
from aurora_cli.runner.setting import Setting, choose_settings
from aurora_cli.runner.step import Step
from aurora_cli.runner.system import System
from aurora_cli.runner.trial import ONCE, SHARED, Repeats, Trial, Trials
from aurora_cli.runner.tuning import Choice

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
    keep_old: str | None = None
    repeats: int | None = None
    quick: bool = False
    embed_audio: bool = False
    free_disk: bool = False


@dataclass
class Plan:
    """`trials` are all that the recipe reports, asked for or not; `goals` are the steps asked for.

    `later` are stand-ins for the steps that depend on settings yet to be chosen. Once the goals are
    finished, `again` plans with what they have shown.
    """

    recipe: Recipe
    out: Path
    graph: Graph
    settings: list[Setting]
    wanted: "_Filter"
    trials: list[Trial] = field(default_factory=list)
    goals: list[Step] = field(default_factory=list)
    later: list[Step] = field(default_factory=list)
    choices: list[tuple[Setting, Choice]] = field(default_factory=list)

    def again(self) -> "Plan":
        plan = Plan(self.recipe, self.out, self.graph, self.settings, self.wanted)
        for setting in self.settings:
            for protocol in setting.protocol.separately or [setting.protocol]:
                _plan_experiment(plan, setting, replace(setting, protocol=protocol))
        return plan


class _Filter:
    def __init__(self, request: Request, recipe: Recipe, settings: list[Setting], only: list[str]) -> None:
        self.request, self.only = request, only
        self.warned: set[str] = set()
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
    for index, each in enumerate(settings):
        modes = list(each.protocol.modes)
        experiment = with_settings_passed_on(each.experiment, modes, request.training)
        settings[index] = replace(each, experiment=with_twins(experiment, recipe.report, modes))
    only = list(request.only)
    if request.methods:
        settings[0], compared = with_methods(settings[0], list(request.methods))
        only += compared
    out = request.out or Path("exp", recipe.name)
    store = request.store or (out / "steps" if request.out else Path("exp", "steps"))
    wanted = _Filter(request, recipe, settings, only)
    plan = Plan(recipe, out.resolve(), Graph(store.resolve(), request.keep_old), settings, wanted).again()
    if not plan.goals:
        raise AuroraError("nothing to run: no system of the recipe matches these options on this corpus")
    return plan


def _repeats(plan: Plan, trials: Trials, mode: str) -> Repeats:
    """Unless the user says, training is repeated where separately trained models are compared."""
    request, setting = plan.wanted.request, trials.setting
    if count := request.repeats or setting.experiment.repeats:
        return Repeats(count, pooled=count > 1)
    models: set[Step] = set()
    for system in setting.experiment.systems.values():
        # `--only` does not count here, or it would change a system's figures.
        compared = system.name in plan.wanted.only if request.methods else system.report
        if compared and mode in setting.modes(system):
            with suppress(AuroraError):  # reported when its trial is planned
                models |= trials.models(system, mode)
        if len(models) > 1:
            return SHARED
    return ONCE


def _plan_experiment(plan: Plan, whole: Setting, setting: Setting) -> None:
    """`setting` is `whole`, or the part of it (one language) that trains its own models."""
    wanted, request, part = plan.wanted, plan.wanted.request, setting.experiment.name
    if request.split == "dev" and len(plan.settings) > 1 and not setting.has_dev():
        log.info("left out: %s, whose corpus has no dev set", part)
        return
    trials = Trials(plan.graph, setting, request.split, request.quick)
    repeats = cache(lambda mode: _repeats(plan, trials, mode))
    for system in setting.experiment.systems.values():
        for mode in setting.modes(system):
            cells, analyses = wanted.wants(part, system, mode)
            if request.methods and whole is not plan.settings[0]:
                cells = analyses = False
            if not (cells or system.report):
                continue
            try:
                trial = trials.trial(system, mode, repeats(mode))
            except AuroraError as error:
                if cells:
                    raise
                if system.name not in wanted.warned:
                    log.warning("warning: %s, which was not asked for, cannot be run: %s", system.name, error)
                wanted.warned.add(system.name)
                continue
            trial.setting = whole
            plan.trials.append(trial)
            if cells:
                _ask_for(plan, trial, analyses)
    plan.choices += [(whole, choice) for choice in trials.tuner.choices]


def _ask_for(plan: Plan, trial: Trial, analyses: bool) -> None:
    plan.goals += [*trial.tallies, *trial.trainings]
    steps = plan.later if trial.waiting else plan.goals
    steps += trial.results()
    if analyses:
        steps += [each for *_, step in trial.analyses for each in trial.analysed_by.get(step, [step])]
