"""Writing a run's reports, unless they are current."""

import hashlib
import json
import logging
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.report.paper import check_name
from aurora_cli.report.results import RUN, read_run
from aurora_cli.stages.record import read_versioned, replace_text

log = logging.getLogger(__name__)

REPORT = "report"
STAMP = ".report.json"
STAMP_FORMAT = 1


def write_reports(
    out: Path,
    only: Sequence[str] = (),
    target: Path | None = None,
    section: Mapping[str, Any] | None = None,
    embed_audio: bool = False,
) -> str:
    """Writes every format into `target` (default OUT/report), and returns the summary for the terminal.

    `only` names the paper's tables and figures to return; `section` stands in for the one in run.json.
    With `embed_audio`, the HTML page has clips even from a corpus that is not known to be open.
    """
    target = target or out / REPORT
    if not (out / RUN).is_file():
        raise AuroraError(f"{out}: no {RUN}; name the output folder of `aurora run`")
    key, stamp = _key(out, [str(target), section, embed_audio]), _read_stamp(target)
    if stamp.get("key") != key or not all((target / name).is_file() for name in stamp["files"]):
        stamp = _write(out, target, section, embed_audio, key, stamp.get("files", []))
    for name in only:
        check_name(name, stamp["items"])
    where = f"All tables and plots: {target / REPORT}.html, and beside it as .md, .tex and .txt"
    if only:
        log.info("%s", where)
        return "\n".join(stamp["items"][name] for name in only)
    return f"{stamp['text']}\n{where}\nTo print them: aurora report {shlex.quote(str(out))} --full\n"


def full_text(target: Path) -> str:
    """Every table of the reports that were written into `target`."""
    return (target / f"{REPORT}.txt").read_text(encoding="utf-8")


def _key(out: Path, options: Sequence[Any]) -> str:
    """run.json names each step by its fingerprint, so it changes whenever a result does."""
    digest = hashlib.sha256((out / RUN).read_bytes() + json.dumps(options).encode())
    package = Path(__file__).parent
    sources = [*package.rglob("*.py"), *package.glob("templates/*"), *package.parent.glob("scoring/*.py")]
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _read_stamp(target: Path) -> dict[str, Any]:
    try:
        return read_versioned(target / STAMP, STAMP_FORMAT, {"files": list, "items": dict, "text": str})
    except AuroraError:
        return {}  # only a cache


def _write(
    out: Path, target: Path, section: Mapping[str, Any] | None, embed_audio: bool, key: str, old: list[str]
) -> dict[str, Any]:
    from aurora_cli.report.compose import compose
    from aurora_cli.report.document import Plot, warned_once
    from aurora_cli.report.files import write_document
    from aurora_cli.report.render.terminal import text

    run = read_run(out)
    document = compose(run if section is None else replace(run, section=section), embed_audio)
    files = write_document(warned_once(document), target, REPORT)
    stale = set(old) - set(files)
    for path in [*target.glob("tables/*"), *target.glob("figures/*")]:
        if path.relative_to(target).as_posix() in stale:
            path.unlink()
    figures = f"{target / 'figures'}/"
    shown = [
        replace(part, blocks=[block for block in part.blocks if not isinstance(block, Plot)])
        for part in document.sections
        if part.terminal is not None
    ]
    summary = warned_once(replace(document, sections=sorted(shown, key=lambda part: part.terminal or 0)))
    stamp = {
        "format": STAMP_FORMAT,
        "key": key,
        "files": files,
        "text": text(summary.sections),
        "items": {part.item: text([part], figures) for part in document.sections if part.item},
    }
    replace_text(target / STAMP, json.dumps(stamp))
    return stamp
