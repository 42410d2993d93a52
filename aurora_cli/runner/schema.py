"""The keys of a recipe file. Each level is parsed by itself, so that a message can offer the nearest key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import locate
from aurora_cli.options import Options

RECIPE_FORMAT = 1

Section = TypeVar("Section", bound=Options)


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def listed(value: Any) -> list[Any]:
    """One item may be written without its list."""
    return [] if value is None else value if isinstance(value, list) else [value]


Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed)]
Entries = Annotated[dict[Any, Any], BeforeValidator(lambda value: {} if value is None else value)]


def section(kind: type[Section], raw: Any, place: str, shorthand: str | None = None) -> Section:
    """Parses one level. A bare name stands for `{shorthand: name}`."""
    if shorthand and isinstance(raw, str):
        raw = {shorthand: raw}
    if not isinstance(raw, Mapping | None):
        raise AuroraError(f"{place}expected a mapping with the keys {', '.join(kind.model_fields)}")
    try:
        return kind.parse(raw or {})
    except AuroraError as error:
        raise AuroraError(f"{'' if locate(raw, []) else place}{error}") from None


class CallKeys(Options):
    """`with` is a Python keyword, so the reader takes it off first."""

    config: Name | None = None
    set: Entries = Field(default_factory=dict)
    init: Name | None = None
    pool: Literal["set", "all"] | None = None


class InputKeys(Options):
    model: Name | None = None
    features: Literal["train", "dev", "test"] | None = None
    system: Name | None = None
    training: Name | None = None


class CombineKeys(Options):
    systems: Names | None = None
    by: Literal["votes", "scores"] | None = None
    lead: bool | None = None
    config: Name | None = None
    set: Entries = Field(default_factory=dict)


class AnalysisKeys(Options):
    decode: Any = None
    data: Annotated[tuple[Literal["train", "test"], ...], BeforeValidator(listed)] = ("test",)


class StageKeys(Options):
    extract: Any = None
    train: Any = None
    adapt: Any = None
    decode: Any = None
    combine: Any = None
    score: Any = None
    analyses: Entries = Field(default_factory=dict)
    tune: Entries = Field(default_factory=dict)


class SystemKeys(StageKeys):
    base: Name | None = None
    label: Name | None = None
    training: Names | None = None
    when: Entries = Field(default_factory=dict)
    report: bool = True
    ours: bool = False
    grid: Entries = Field(default_factory=dict)


class CorpusKeys(Options):
    kind: Name
    set: Entries = Field(default_factory=dict)


class FilterKeys(Options):
    sets: Names | None = None
    noises: Names | None = None
    snrs: Names | None = None


class ExperimentKeys(Options):
    title: Name | None = None
    corpus: Any = None
    training: Names | None = None
    test: Any = None
    dev: Any = None
    repeats: int | None = Field(None, ge=1, le=limits.REPEATS)
    systems: Entries = Field(default_factory=dict)


class RecipeKeys(ExperimentKeys):
    format: int = RECIPE_FORMAT
    parts: Entries = Field(default_factory=dict)
    report: Any = None
