"""A user's own method as one more system, beside the recipe's first."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.features.denoisers import PACKAGES
from aurora_cli.features.own_method import with_own_method
from aurora_cli.runner.graph import raw_config
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.system import AUTO, Call, Layer, System

ADD_BACK_SHARES = (0, 0.05, 0.15, 0.3, 0.6, 1)  # the ends are the method alone, and no method at all


@dataclass(frozen=True)
class OwnMethod:
    """`kind` is the option's name, such as `enhancer`. `settings` are further keys of its step.

    With `add_back`, a share or AUTO, a second system has some of the noisy input added to the method's output.
    """

    kind: str
    value: str
    test_only: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    add_back: float | str | None = None

    def name(self) -> str:
        if self.kind == "command":
            word = Path([*shlex.split(self.value), ""][0]).stem
        elif self.kind.endswith("folder"):
            word = Path(self.value).resolve().name
        else:
            word = self.value.rpartition(":")[2]
        return (re.sub(r"[^\w.-]", "-", word) or self.kind) + self._suffix()

    def full_name(self) -> str:
        """Tells it from another method of the same name."""
        return self.value + self._suffix()

    def _suffix(self) -> str:
        return "-test-only" if self.test_only else ""


def own_methods(
    given: Sequence[tuple[str, str]],
    test_only: bool = False,
    add_back: float | str | None = None,
    rate: int | None = None,
    files: Sequence[Path] = (),
) -> list[OwnMethod]:
    """A method for each (kind, value), with those of the options that suit it. None may go unused."""
    methods = []
    for kind, value in given:
        is_own_code = not kind.endswith("folder") and not (kind == "enhancer" and value in PACKAGES)
        gives_audio = "feature" not in kind
        settings: dict[str, Any] = {}
        if files and is_own_code:
            settings["files"] = [str(file) for file in files]
        if rate and is_own_code and gives_audio:
            settings["sample_rate"] = rate
        methods.append(OwnMethod(kind, value, test_only, settings, add_back if gives_audio else None))
    used = {key for method in methods for key in method.settings}
    if files and "files" not in used:
        raise AuroraError("--depends-on goes with a function or a program of your own")
    if rate and "sample_rate" not in used:
        raise AuroraError("--enhancer-rate goes with a function or a program of your own that gives audio")
    if add_back is not None and all(method.add_back is None for method in methods):
        raise AuroraError("--add-back goes with --enhancer, --command or --audio-folder")
    return methods


def _layer(base: System, mode: str, method: OwnMethod) -> Layer:
    before = raw_config("extract", base.calls("extract", mode)[0])
    after = with_own_method(before, method.kind, method.value, method.test_only)
    after["steps"][0].update(method.settings)
    # `--set` cannot remove a key, but it can empty a list.
    changes = [(key, after.get(key, [])) for key in before | after if after.get(key) != before.get(key)]
    return Layer({"extract": (Call(settings=tuple(changes), place=f"--{method.kind}: "),)}, mode=mode)


def _adding_back(method: OwnMethod) -> Layer:
    key = f"{'enhance' if method.kind == 'enhancer' else method.kind}.add_back"
    if method.add_back == AUTO:
        return Layer({}, tune={f"extract.{key}": list(ADD_BACK_SHARES)})
    return Layer({"extract": (Call(settings=((key, method.add_back),), place="--add-back: "),)})


def with_methods(setting: Setting, methods: list[OwnMethod]) -> tuple[Setting, list[str]]:
    """The setting with a system for each method, and the names of the systems to compare."""
    experiment = setting.experiment
    base = next((system for system in experiment.systems.values() if system.report), None)
    if base is None:
        return setting, []
    added: dict[str, System] = {}

    def add(name: str, label: str | None, layers: Sequence[Layer]) -> System:
        while name in experiment.known or name in added:
            name = f"own-{name}"
        own = replace(base, name=name, family=name, label=label or name, beside=base.name)
        added[name] = replace(own, layers=(*base.layers, *layers))
        return added[name]

    layers_of = [[_layer(base, mode, method) for mode in setting.protocol.modes] for method in methods]
    namesakes = Counter(method.name() for method in methods)
    for method, layers in zip(methods, layers_of, strict=True):
        system = add(method.name(), method.full_name() if namesakes[method.name()] > 1 else None, layers)
        if method.add_back is not None:
            add(f"{system.name}-add-back", f"{system.label} + input", [*layers, _adding_back(method)])
    experiment = replace(
        experiment, systems={**experiment.systems, **added}, known={**experiment.known, **added}
    )
    return replace(setting, experiment=experiment), [base.name, *added]
