"""Keeping what a user's code does to the process away from our own work."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def _kept(owner: Any, *names: str) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in names}
    try:
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def _signal_handlers_kept() -> Iterator[None]:
    before = {number: signal.getsignal(number) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            if handler is not None and signal.getsignal(number) is not handler:
                signal.signal(number, handler)


@contextmanager
def _logging_kept() -> Iterator[None]:
    root = logging.getLogger()
    handlers, level, disabled = list(root.handlers), root.level, root.manager.disable
    try:
        yield
    finally:
        root.handlers = handlers
        if (root.level, root.manager.disable) != (level, disabled):
            root.setLevel(level)
            logging.disable(disabled)


@contextmanager
def _warning_filters_kept() -> Iterator[None]:
    # `catch_warnings` would also forget which warnings were shown, and repeat each for every utterance.
    filters: Any = warnings.filters
    before = list(filters)
    try:
        yield
    finally:
        filters[:] = before


@contextmanager
def _new_threads_as_daemons() -> Iterator[None]:
    """Python waits for any other thread before it exits."""
    start = threading.Thread.start

    def start_as_daemon(thread: threading.Thread) -> None:
        thread.daemon = True
        start(thread)

    with _kept(threading.Thread, "start"):
        threading.Thread.start = start_as_daemon  # type: ignore[method-assign,assignment]
        yield


@contextmanager
def guarded(program: str, folder: Path | None) -> Iterator[None]:
    """Runs a block as a `program` with no arguments, in any `folder`, and undoes what it does to the process.

    The state is the whole process's, so only one thread at a time may be inside.
    """
    with ExitStack() as stack:
        stack.enter_context(np.errstate(**np.geterr()))
        stack.enter_context(_kept(sys, "argv", "stdout", "stderr"))
        stack.enter_context(_logging_kept())
        stack.enter_context(_warning_filters_kept())
        stack.enter_context(_new_threads_as_daemons())
        if threading.current_thread() is threading.main_thread():
            stack.enter_context(_signal_handlers_kept())
        stack.callback(os.chdir, Path.cwd())
        if folder:
            os.chdir(folder)
        sys.argv = [program]
        yield
