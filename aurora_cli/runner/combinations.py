"""Settings given to a combination that are not its own: they go to its lead member, or draw a warning."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import Key, place_of
from aurora_cli.runner.graph import raw_config
from aurora_cli.runner.recipe import Experiment
from aurora_cli.runner.system import Call, Layer, System
from aurora_cli.stages.names import stage_module

log = logging.getLogger(__name__)

MEMBER_STAGES = ("extract", "train", "adapt")


def _by_set(layer: Layer, *stages: str) -> bool:
    """Whether the layer is one `--set` for any of these stages."""
    return any(call.place.startswith("--set ") for stage in stages for call in layer.calls.get(stage, ()))


def _search(call: Call) -> str | None:
    """The decoding mode, or None if the settings do not suit it."""
    try:
        return stage_module("decode").resolve(raw_config("decode", call)).mode
    except AuroraError:
        return None


def _for_one_model(system: System, mode: str) -> list[Layer]:
    """Each `--set` of decode that a plain search takes and rescoring does not."""
    given = [layer for layer in system.layers if _by_set(layer, "decode")]
    own = replace(system, layers=tuple(layer for layer in system.layers if layer not in given))
    (joint,) = own.calls("decode", mode)
    if not given or _search(joint) != "rescore":
        return []
    unfit = [layer for layer in given if _search(joint.refined(layer.calls["decode"][0])) != "rescore"]
    plain = Call(settings=tuple(item for layer in unfit for item in layer.calls["decode"][0].settings))
    return unfit if _search(plain) else []  # a misspelt key is left for the planner to report


def _without(system: System, mode: str, dropped: Sequence[Layer], modes: Sequence[str]) -> System:
    """The `dropped` layers still hold in the other training modes."""
    layers: list[Layer] = []
    for layer in system.layers:
        others = [each for each in modes if each != mode and layer.mode in (None, each)]
        layers += [replace(layer, mode=each) for each in others] if layer in dropped else [layer]
    return replace(system, layers=tuple(layers))


def _added(system: System, mode: str, layers: Sequence[Layer]) -> System:
    return replace(system, layers=(*system.layers, *(replace(layer, mode=mode) for layer in layers)))


def _passed_on(
    system: System, mode: str, known: dict[str, System], modes: Sequence[str], quiet: bool
) -> System:
    """Adds the lead member's changed copy to `known`, if there is one."""

    def warn(layer: Layer, outcome: str) -> None:
        ((given,),) = layer.calls.values()
        if not quiet:
            log.warning("warning: %swith %s training, '%s' %s", given.place, mode, system.name, outcome)

    (call,) = system.calls("combine", mode)
    layers = system.layers_in(mode)
    listing = [
        at for at, layer in enumerate(layers) if any(c.systems for c in layer.calls.get("combine", ()))
    ]
    later = layers[listing[-1] + 1 :] if listing else []
    for_member = [layer for layer in later if layer.calls.keys() & MEMBER_STAGES]
    lead = known.get(call.systems[0]) if call.lead and call.systems else None

    if system.adds_scores(mode) and (voting := [layer for layer in later if _by_set(layer, "combine")]):
        warn(voting[0], "votes, since only a vote has this setting")
        system = _added(system, mode, [Layer({"combine": (Call(place=call.place, by="votes"),)})])
    if system.adds_scores(mode) and (unfit := _for_one_model(system, mode)):
        if lead:
            warn(unfit[0], f"is '{lead.name}' alone, since rescoring has no such setting")
            defaults = Layer(dict.fromkeys((*MEMBER_STAGES, "decode", "combine"), ()))
            return _added(system, mode, [defaults, *lead.layers_in(mode), *later])
        for layer in unfit:
            warn(layer, "rescores, so this has no effect")
        system = _without(system, mode, unfit, modes)
    if not lead:
        for layer in for_member:
            if _by_set(layer, *MEMBER_STAGES):
                warn(layer, "is a combination, so this has no effect; set it on a member")
    elif for_member:
        name = Key.at(f"{system.name}.{lead.name}", place_of(system.name))
        copy = replace(lead, name=name, family=name, label=f"{lead.label}, in {system.label}", report=False)
        changes = [
            Layer({s: calls for s, calls in each.calls.items() if s in MEMBER_STAGES}, position=each.position)
            for each in for_member
        ]
        known[name] = _added(known.get(name, copy), mode, changes)
        members = Call(systems=(name, *call.systems[1:]), place=call.place)
        system = _added(system, mode, [Layer({"combine": (members,)})])
    return system


def with_settings_passed_on(experiment: Experiment, modes: Sequence[str], asked: Sequence[str]) -> Experiment:
    """`modes` are the corpus's, and `asked` those that will run, or none for all."""
    known = dict(experiment.known)
    for name, system in experiment.systems.items():
        for mode in modes:
            if mode in (system.training or modes) and system.calls("combine", mode):
                known[name] = _passed_on(known[name], mode, known, modes, quiet=mode not in (asked or modes))
    return replace(experiment, systems={name: known[name] for name in experiment.systems}, known=known)
