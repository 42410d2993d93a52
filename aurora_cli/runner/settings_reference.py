"""The settings of every stage, step, method and corpus, read from their fields."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from aurora_cli.adaptation.adapter import ADAPTERS
from aurora_cli.config import config_names, load_config
from aurora_cli.corpora.kinds import KINDS
from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.features.step import STEPS, Step
from aurora_cli.plugins import Registry, import_object
from aurora_cli.runner.catalogue import described
from aurora_cli.search.mode import MODES
from aurora_cli.training.job import TRAINERS

STAGE = "stage"
REQUIRED = "(required)"
# The stages that have settings of their own; the others' are those of a method, a mode or a corpus kind.
STAGES = {
    "add-noise": ("aurora_cli.noise.conditions:Mixing", "A channel, and noise at an SNR."),
    "extract": ("aurora_cli.features.front_end:FrontEnd", "A front end. Each step has settings of its own."),
    "score": ("aurora_cli.stages.score:Scoring", "Counting word errors."),
    "combine": ("aurora_cli.scoring.rover:Rover", "A vote among several systems' hypotheses."),
    "subset": ("aurora_cli.stages.subset:Fold", "A share of a data folder's utterances."),
    "transcribe": ("aurora_cli.search.recognise:Search", "Recognising audio files."),
}
# By stage: the key under which a config names its choice, and what it chooses among.
CHOICES: dict[str, tuple[str, Registry[Any]]] = {
    "prepare": ("kind", KINDS),
    "extract": ("step", STEPS),
    "train": ("method", TRAINERS),
    "adapt": ("method", ADAPTERS),
    "decode": ("mode", MODES),
}


class Setting(NamedTuple):
    """`key` is as `--set` takes it, with N for a place in a list. `default` is YAML."""

    key: str
    default: str
    description: str
    choices: tuple[str, ...]

    def meaning(self) -> str:
        """The description as a sentence, with the choices unless it names them."""
        text, first = self.description, self.description.partition(" ")[0]
        if first.isalpha() and first.islower() and first not in self.choices:
            text = text[0].upper() + text[1:]
        if text and not text.endswith("."):
            text += "."
        if all(choice in self.description for choice in self.choices):
            return text
        return f"{text} Choices: {', '.join(self.choices)}.".strip()


@dataclass(frozen=True)
class Subject:
    """Something that has settings. `named_by` is the key that holds its name, which is no setting."""

    noun: str
    name: str
    about: str
    registry: Registry[Any] | None = None
    named_by: str = ""

    def settings(self) -> list[Setting]:
        options = self.registry.load(self.name) if self.registry else _own_options(self.name)
        return [setting for setting in _settings(options, {}) if setting.key != self.named_by]


def _own_options(name: str) -> type[BaseModel]:
    options = import_object(STAGES[name][0] if name in STAGES else name)
    if not (isinstance(options, type) and issubclass(options, BaseModel)):
        raise AuroraError(f"'{name}' is not a class with settings")
    return options


def _types_within(annotation: Any, listed: bool = False) -> Iterator[tuple[Any, bool]]:
    """Each part of a type, and whether it stands in a list."""
    yield annotation, listed
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from _types_within(inner, listed or get_origin(annotation) in (tuple, list))


def _has_own_keys(kind: Any) -> bool:
    """A step within a step is described under its own name."""
    is_class = isinstance(kind, type) and get_origin(kind) is None
    return is_class and issubclass(kind, BaseModel) and not issubclass(kind, Step)


def _yaml(value: Any) -> str:
    plain = to_jsonable_python(value)
    return plain if isinstance(plain, str) and plain.strip() else json.dumps(plain, ensure_ascii=False)


def _default(field: FieldInfo) -> Any:
    return REQUIRED if field.is_required() else field.get_default(call_default_factory=True)


def _settings(options: type[BaseModel], defaults: Mapping[str, Any], prefix: str = "") -> Iterator[Setting]:
    """`defaults` are those that an outer field gives, which go over the class's own."""
    for name, field in options.model_fields.items():
        key, default = prefix + (field.alias or name), defaults.get(name, _default(field))
        within = list(_types_within(field.annotation))
        choices = [
            _yaml(each) for kind, _ in within if get_origin(kind) is Literal for each in get_args(kind)
        ]
        is_group = isinstance(default, BaseModel)
        yield Setting(key, "" if is_group else _yaml(default), field.description or "", tuple(choices))
        for kind, listed in within:
            if _has_own_keys(kind) and kind is not options:
                yield from _settings(
                    kind, dict(default) if is_group else {}, f"{key}.N." if listed else f"{key}."
                )


def subjects() -> list[Subject]:
    """None of them is imported until its settings are asked for."""
    found = [Subject(STAGE, name, about) for name, (_, about) in STAGES.items()]
    for key, registry in CHOICES.values():
        found += [
            Subject(registry.noun, name, about, registry, key) for name, about in described(registry).items()
        ]
    return found


def _chosen_by_config(name: str) -> Iterator[tuple[Registry[Any], str]]:
    for stage, (key, registry) in CHOICES.items():
        if name in config_names(stage):
            raw = load_config(stage, name)
            yield from ((registry, part.get(key)) for part in raw.get("steps", [raw]))


def subjects_named(name: str) -> list[Subject]:
    """All of that name; or else what a shipped config of that name uses; or a class named as module:Class."""
    if ":" in name:
        return [Subject("class", name, (_own_options(name).__doc__ or "").strip().partition("\n")[0])]
    known = subjects()
    if found := [subject for subject in known if subject.name == name]:
        return found
    chosen = dict.fromkeys(_chosen_by_config(name))
    if found := [each for choice in chosen for each in known if (each.registry, each.name) == choice]:
        return found
    if name in CHOICES:
        key, registry = CHOICES[name]
        raise AuroraError(f"the settings of {name} are those of its {key}: {', '.join(registry.names())}")
    raise AuroraError(
        f"nothing called '{name}' has settings; {suggestion(name, [each.name for each in known])}"
    )
