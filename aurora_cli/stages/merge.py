"""merge: the folders of all shards of one call, into the folder that the whole call would give."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, some
from aurora_cli.parallel import Shard
from aurora_cli.stages.folder import publishing
from aurora_cli.stages.names import stage_module
from aurora_cli.stages.record import RECORD, damaged_files, read_record

MERGEABLE = ("add-noise", "extract", "adapt", "decode")


def _in_order(parts: Sequence[Path]) -> list[tuple[Path, dict[str, Any]]]:
    records = [read_record(part) for part in parts]
    found: dict[int, tuple[Path, dict[str, Any]]] = {}
    for part, record in zip(parts, records, strict=True):
        if not record.get("shard") or record["stage"] not in MERGEABLE:
            raise AuroraError(f"{part}: was not made by --shard of {', '.join(MERGEABLE)}")
        if damaged := damaged_files(part, record):
            raise AuroraError(f"{part}: {some(damaged)} cut short or missing; make this shard again")
        shard, first = Shard.parse(record["shard"]), records[0]
        count = Shard.parse(first["shard"]).count
        if record["fingerprint"] != first["fingerprint"]:
            keys = ("stage", "version", "config", "code")
            differing = [key for key in keys if record.get(key) != first.get(key)]
            raise AuroraError(f"{part} and {parts[0]} differ in their {[*differing, 'inputs'][0]}")
        if shard.count != count:
            raise AuroraError(f"{part} is shard {shard}, but {parts[0]} is one of {count}")
        if shard.index in found:
            raise AuroraError(f"{part} and {found[shard.index][0]} are both shard {shard}")
        found[shard.index] = part, record
    if missing := [f"{index}/{count}" for index in range(1, count + 1) if index not in found]:
        raise AuroraError(f"shards are missing: {some(missing)}")
    return [found[index] for index in sorted(found)]


def merge(parts: Sequence[Path], out: Path) -> None:
    """`parts` may come in any order. They are left as they are."""
    if not parts:
        raise AuroraError("there are no parts to merge")
    if (out / RECORD).is_file() and read_record(out).get("shard"):
        raise AuroraError(f"{out}: is a shard; the output folder comes first: aurora merge OUT PART...")
    paths, records = zip(*_in_order(parts), strict=True)
    record: dict[str, Any] = {**records[0], "shard": None}
    for key in ("seconds", "cpu_seconds"):
        record[key] = round(sum(each.get(key, 0.0) for each in records), 3)
    with publishing(out, record, paths) as target:
        record["summary"] = stage_module(record["stage"]).merge_parts(list(paths), target)
