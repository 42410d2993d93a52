"""A user's own method as one more system, beside the recipe's first."""

import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from aurora_cli.features.own_method import with_own_method
from aurora_cli.runner.graph import raw_config
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.system import Call, Layer, System


@dataclass(frozen=True)
class OwnMethod:
    """`kind` is the option's name, such as `enhancer`."""

    kind: str
    value: str
    test_only: bool = False

    def name(self) -> str:
        if self.kind == "command":
            word = Path([*shlex.split(self.value), ""][0]).stem
        elif self.kind.endswith("folder"):
            word = Path(self.value).resolve().name
        else:
            word = self.value.rpartition(":")[2]
        return (re.sub(r"[^\w.-]", "-", word) or self.kind) + ("-test-only" if self.test_only else "")


def _layer(base: System, mode: str, method: OwnMethod) -> Layer:
    before = raw_config("extract", base.calls("extract", mode)[0])
    after = with_own_method(before, method.kind, method.value, method.test_only)
    # `--set` cannot remove a key, but it can empty a list.
    changes = [(key, after.get(key, [])) for key in before | after if after.get(key) != before.get(key)]
    return Layer({"extract": (Call(settings=tuple(changes), place=f"--{method.kind}: "),)}, mode=mode)


def with_methods(setting: Setting, methods: list[OwnMethod]) -> tuple[Setting, list[str]]:
    """The setting with a system for each method, and the names of the systems to compare."""
    experiment = setting.experiment
    base = next((system for system in experiment.systems.values() if system.report), None)
    if base is None:
        return setting, []
    added: dict[str, System] = {}
    for method in methods:
        layers = [_layer(base, mode, method) for mode in setting.protocol.modes]
        name = method.name()
        while name in experiment.known or name in added:
            name = f"own-{name}"
        own = replace(base, name=name, family=name, label=name, beside=base.name)
        added[name] = replace(own, layers=(*base.layers, *layers))
    experiment = replace(
        experiment, systems={**experiment.systems, **added}, known={**experiment.known, **added}
    )
    return replace(setting, experiment=experiment), [base.name, *added]
