"""Twins with a tuned penalty, for the claims that are to be shown on equal terms as well."""

from dataclasses import replace

from aurora_cli.formats.yaml_file import Key, place_of
from aurora_cli.report.paper import Section, equal_terms
from aurora_cli.report.section import twin_name
from aurora_cli.runner.recipe import Experiment
from aurora_cli.runner.system import AUTO, PENALTY, Call, Layer, System


class _Twins:
    def __init__(self, experiment: Experiment) -> None:
        self.known = dict(experiment.known)
        self.made: dict[str, System] = {}
        self._seen: dict[tuple[str, str], str] = {}

    def on_equal_terms(self, name: str, mode: str) -> str:
        """The name of the system with every penalty tuned: its own, if they are so already."""
        if (name, mode) in self._seen or name not in self.known:
            return self._seen.get((name, mode), name)
        self._seen[name, mode] = name
        system = self.known[name]
        if (combine := system.calls("combine", mode)) and not system.adds_scores(mode):
            members = tuple(self.on_equal_terms(member, mode) for member in combine[0].systems)
            if members != combine[0].systems:
                self._add(
                    system, Layer({"combine": (Call(systems=members, place=combine[0].place),)}, mode=mode)
                )
        elif PENALTY not in system.tuned(mode):
            self._add(system, Layer({}, mode=mode, tune={PENALTY: AUTO}))
        return self._seen[name, mode]

    def _add(self, system: System, layer: Layer) -> None:
        assert layer.mode
        name, label = Key.at(twin_name(system.name), place_of(system.name)), f"{system.label}, tuned penalty"
        twin = self.made.get(name) or System(name, name, label, system.layers, (), report=False)
        modes = (*(twin.training or ()), layer.mode)
        self.made[name] = replace(twin, layers=(*twin.layers, layer), training=modes)
        self._seen[system.name, layer.mode] = name


def with_twins(experiment: Experiment, section: Section, modes: list[str]) -> Experiment:
    """`modes` are the corpus's. A twin is reported where a claim reads it, and else serves a combination."""
    twins = _Twins(experiment)
    names: dict[str, dict[str, str]] = {}
    for part, system, mode in equal_terms(section):
        if part == experiment.name and mode in modes and system in experiment.systems:
            names.setdefault(system, {})[mode] = twins.on_equal_terms(system, mode)
    claimed = {name for by_mode in names.values() for name in by_mode.values()}
    made = {name: replace(twin, report=name in claimed) for name, twin in twins.made.items()}
    systems, known = {**experiment.systems, **made}, {**experiment.known, **made}
    return replace(experiment, systems=systems, known=known, equal_terms=names)
