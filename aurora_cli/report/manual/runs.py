"""The run folders that pages draw on, each read once."""

from functools import cache
from pathlib import Path

from aurora_cli.report.compose import compose
from aurora_cli.report.document import Document
from aurora_cli.report.leaderboard import leaderboard
from aurora_cli.report.results import RUN, Run, read_run


class Lacking(Exception):
    """The results are not there to publish. The page is sound, and stays as it is."""


class Runs:
    """A run is named by its folder's path below `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.run = cache(self._run)
        self.report = cache(self._report)
        self.leaderboard = cache(self._leaderboard)

    def _run(self, name: str, quick: bool = False, dev: bool = False) -> Run:
        """`quick` accepts a quick run too. With `dev`, it must be a run on the dev set."""
        folder = self.root / name
        if not (folder / RUN).is_file():
            raise Lacking(f"there is no run in {folder}")
        run = read_run(folder)
        for experiment in run.experiments.values():
            if experiment.split != ("dev" if dev else "test"):
                raise Lacking(f"{folder} is a {experiment.split} run")
            if experiment.quick and not quick:
                raise Lacking(f"{folder} is a quick run, and the marker lacks `quick: true`")
        return run

    def _report(self, name: str, quick: bool, dev: bool) -> Document:
        return compose(self.run(name, quick, dev))

    def _leaderboard(self, names: tuple[str, ...], quick: bool, dev: bool) -> Document:
        return leaderboard([self.run(name, quick, dev) for name in names])
