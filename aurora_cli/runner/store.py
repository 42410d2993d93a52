"""Who is using a store: any number of runs, or else one `clean`."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.stages.lock import holder, locked

# Each side signs in before it looks for the other, so at least one of them sees the other.


def live_runs(store: Path) -> list[str]:
    return [who for path in (store / "runs").glob("*.lock") if (who := holder(path))]


@contextmanager
def running_in(store: Path) -> Iterator[None]:
    (store / "runs").mkdir(exist_ok=True)
    with locked(store / "runs" / f"{secrets.token_hex(8)}.lock", str(store)):
        if who := holder(store / ".clean.lock"):
            raise AuroraError(f"{store}: is being cleaned by {who}; run again when that has ended")
        yield


@contextmanager
def cleaning(store: Path) -> Iterator[None]:
    with locked(store / ".clean.lock", str(store)):
        if runs := live_runs(store):
            raise AuroraError(f"{store}: is in use by a run ({runs[0]}); clean it when that has ended")
        yield
