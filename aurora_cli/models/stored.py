"""Objects saved as JSON and .npz, never pickle."""

import importlib
import json
import re
import zipfile
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.types import Array

MODEL_FORMAT = 1
INLINE_VALUES = 128  # smaller arrays stay in the JSON: a zip entry each would be slow


class Stored:
    """A dataclass whose fields are arrays, JSON data, other Stored objects, or lists and dicts of these.

    A file names each object's class by module and name, so both are part of the format, as are the fields.
    Reading imports modules of this package only.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    kinds: ClassVar[dict[str, type["Stored"]]] = {}

    def __init_subclass__(cls) -> None:
        Stored.kinds[_kind(cls)] = cls


def _kind(cls: type) -> str:
    return f"{cls.__module__.removeprefix('aurora_cli.')}:{cls.__name__}"


def _encode(value: Any, place: str, arrays: dict[str, Array]) -> Any:
    if isinstance(value, Stored):
        own = {field.name: getattr(value, field.name) for field in fields(value)}
        return {"kind": _kind(type(value)), **_encode(own, place, arrays)["items"]}
    if isinstance(value, np.ndarray):
        if not np.isfinite(value).all():
            raise AuroraError(f"{place} is not finite, so nothing was saved")
        if value.size <= INLINE_VALUES:
            return {"dtype": value.dtype.name, "shape": value.shape, "values": value.ravel().tolist()}
        name = f"{len(arrays)}.{place.rpartition('.')[2]}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, dict):
        return {"items": {key: _encode(item, f"{place}.{key}", arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, place, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "kind" in value:
        return _class_of(value["kind"])(
            **{key: _decode(item, arrays) for key, item in value.items() if key != "kind"}
        )
    if "items" in value:
        return {key: _decode(item, arrays) for key, item in value["items"].items()}
    array = (
        arrays[value["array"]]
        if "array" in value
        else np.array(value["values"], value["dtype"]).reshape(value["shape"])
    )
    if not np.isfinite(array).all():
        raise ValueError(f"array {value.get('array', '')} holds values that are not finite")
    return array


def _class_of(kind: str) -> type[Stored]:
    if kind not in Stored.kinds and re.fullmatch(r"[a-z]+(\.[a-z][a-z0-9_]*)+:\w+", kind):
        with suppress(ModuleNotFoundError):
            importlib.import_module(f"aurora_cli.{kind.partition(':')[0]}")
    if kind not in Stored.kinds:
        from importlib.metadata import entry_points

        for entry in entry_points(group="aurora_cli.stored"):
            entry.load()
    if kind not in Stored.kinds:
        raise AuroraError(f"it holds a '{kind}', which no installed package provides")
    return Stored.kinds[kind]


def save(stem: Path, value: Any) -> None:
    """Writes STEM.npz, then STEM.json by renaming: where the JSON exists, the object is whole."""
    arrays: dict[str, Any] = {}
    text = json.dumps(
        {"format": MODEL_FORMAT, "content": _encode(value, stem.name, arrays)}, ensure_ascii=False
    )
    np.savez(f"{stem}.npz", **arrays)
    partial = Path(f"{stem}.partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(f"{stem}.json")


def is_saved(stem: Path) -> bool:
    return Path(f"{stem}.json").is_file()


def load(stem: Path) -> Any:
    try:
        record = json.loads(Path(f"{stem}.json").read_text(encoding="utf-8"))
        if record["format"] != MODEL_FORMAT:
            raise AuroraError(
                f"it has format {record['format']}, and this release reads {MODEL_FORMAT}; upgrade"
            )
        with Path(f"{stem}.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            if sum(entry.file_size for entry in arrays.zip.infolist()) > limits.MODEL_BYTES:
                raise AuroraError(f"it is larger than the limit of {limits.MODEL_BYTES >> 30} GiB")
            return _decode(record["content"], arrays)
    except AuroraError as error:
        raise AuroraError(f"{stem}.json: {error}") from None
    except (
        OSError,
        EOFError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        zipfile.BadZipFile,
    ) as error:
        raise AuroraError(f"{stem}.json or .npz is damaged: {error}") from None
