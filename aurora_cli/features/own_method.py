"""Putting a user's own method into an extract config."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, suggestion

KINDS = ("enhancer", "features-from", "command", "audio-folder", "feature-folder")


def with_own_method(
    raw: Mapping[str, Any], kind: str, value: str | Path | Sequence[str], test_only: bool = False
) -> dict[str, Any]:
    """`raw` with the method before its steps, or, if the method gives features, in their place.

    `kind` is one of KINDS. A command given as one string is split as a shell would, but never run by one.
    """
    kind = kind.replace("_", "-")
    step: dict[str, Any]
    if kind in ("enhancer", "features-from"):
        step = {"step": "enhance" if kind == "enhancer" else "python-features", "function": value}
    elif kind == "command":
        step = {"step": kind, "arguments": _split(value)}
    elif kind in ("audio-folder", "feature-folder"):
        step = {"step": kind, "folder": str(Path(str(value)).absolute())}
    else:
        raise AuroraError(f"unknown kind of method '{kind}'; {suggestion(kind, KINDS)}")
    if "feature" in kind and test_only:
        raise AuroraError(f"--{kind} gives features of its own, so it must serve training as well as tests")
    steps = [step] if "feature" in kind else [{**step, "test_only": test_only}, *raw.get("steps", [])]
    # Finished files cannot be perturbed.
    kept = {key: item for key, item in raw.items() if key != "copies" or "folder" not in kind}
    return {**kept, "steps": steps}


def _split(command: str | Path | Sequence[str]) -> list[str]:
    try:
        return shlex.split(str(command)) if isinstance(command, str | Path) else list(command)
    except ValueError as error:
        raise AuroraError(f"--command {command}: {error}") from None
