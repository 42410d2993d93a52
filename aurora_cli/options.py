"""The base of every config and method."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import locate


def values_in(value: Any) -> Iterator[Any]:
    """`value`, and all but the numbers among the settings within it, at any depth."""
    yield value
    if isinstance(value, BaseModel):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            if not isinstance(item, int | float):
                yield from values_in(item)


class Options(BaseModel):
    """Validated, immutable settings. A `Path` field names an outside file, whose content is fingerprinted."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, raw: Mapping[str, Any]) -> Self:
        """Validates `raw`; errors name the file and line where `raw` came from YAML."""
        try:
            return cls.model_validate(raw)
        except ValidationError as error:
            raise AuroraError("\n".join(cls._explain(raw, fault) for fault in error.errors())) from None

    @classmethod
    def _explain(cls, raw: Mapping[str, Any], fault: Any) -> str:
        key = ".".join(map(str, fault["loc"]))
        if fault["type"] == "extra_forbidden":
            cause = f"unknown key '{key}'; {suggestion(key, list(cls.model_fields))}"
        else:
            cause = f"{key}: {fault['msg']}" if key else fault["msg"]
        return locate(raw, fault["loc"]) + cause

    def record(self) -> dict[str, Any]:
        """The settings as JSON data, defaults included. Reading it back gives an equal object."""
        # Before pydantic 2.14, a deferred class that has only been read inside another cannot be written.
        for value in values_in(self):
            if isinstance(value, BaseModel) and not value.__pydantic_complete__:
                type(value).model_rebuild()
        return self.model_dump(mode="json", serialize_as_any=True)

    def outside_files(self) -> Iterator[Path]:
        """Files and folders that the result depends on. Override to add any that are not `Path` fields."""
        for _, value in self:
            for item in value if isinstance(value, list | tuple) else [value]:
                if isinstance(item, Path):
                    yield item
                elif isinstance(item, Options):
                    yield from item.outside_files()
