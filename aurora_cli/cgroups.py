"""The processor quota that a container or a service manager has set, from Linux's control groups."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def _groups(process: Path) -> Iterator[Path]:
    """The folders of the process's own groups that can limit its processor time, and of those above them."""
    own = {}
    for line in (process / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        fields = line.split()
        root, mount, kind, options = fields[3], fields[4].replace("\\040", " "), fields[-3], fields[-1]
        if kind in own and (kind == "cgroup2" or "cpu" in options.split(",")):
            below = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
            yield from (Path(mount, part) for part in (below, *below.parents))


def _quota(group: Path) -> float | None:
    with suppress(OSError, ValueError):  # no such file, or the word "max"
        if (group / "cpu.max").exists():
            quota, period = map(int, (group / "cpu.max").read_text().split())
        else:
            quota, period = (int((group / f"cpu.cfs_{name}_us").read_text()) for name in ("quota", "period"))
        if quota > 0 and period > 0:
            return quota / period
    return None


def processor_quota(process: Path = Path("/proc/self")) -> float | None:
    """In cores, by version 1 or 2 of control groups; None if there is no limit."""
    try:
        return min(filter(None, map(_quota, _groups(process))), default=None)
    except (OSError, ValueError, IndexError):
        return None
