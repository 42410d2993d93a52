"""Running a function that exists only in this process, such as one from a notebook."""

import logging
import re
import secrets
import sys
import time
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.library.live_fingerprint import Opaque, live_fingerprint
from aurora_cli.runner.execute import execute
from aurora_cli.runner.local import POLL_SECONDS
from aurora_cli.runner.schedule import Schedule

log = logging.getLogger(__name__)


def _name(function: Any) -> str:
    if isinstance(function, partial):
        return _name(function.func)
    name = getattr(function, "__name__", type(function).__name__)
    return re.sub(r"^\d+|\W", "", name, flags=re.ASCII) or "function"


def reference_to(function: Callable[..., Any]) -> str:
    """A `module:name` for it. The module has no file, and its name holds the function's fingerprint.

    So the fingerprint is in the step's settings, and a model that was trained with it refuses another's features.
    """
    if not callable(function):
        raise AuroraError(f"expected a function, or its name as module:name, not a {type(function).__name__}")
    name = _name(function)
    try:
        fingerprint = live_fingerprint(function)
    except Opaque as error:
        log.warning(
            "%s uses %s, whose state cannot be read, so its results will not be used again", name, error
        )
        fingerprint = secrets.token_hex(10)
    module = f"in_memory_{fingerprint}"
    setattr(sys.modules.setdefault(module, ModuleType(module)), name, function)
    return f"{module}:{name}"


def run_in_this_process(schedule: Schedule, cores: int) -> None:
    """One step at a time, on threads. A new process would lack the function, and a forked one its GPU or threads."""
    while not schedule.over:
        if schedule.ready:
            step = schedule.take()
            schedule.tick()
            schedule.settle(step, execute(step.task(), cores))
        else:
            time.sleep(POLL_SECONDS)  # another run is building what is left
            schedule.tick()
