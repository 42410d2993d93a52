"""What a marker may ask for."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from aurora_cli.options import Options
from aurora_cli.report.manual.runs import Runs


@dataclass
class Page:
    """Paths in markers start from `folder`. `files` collects the plots to be written with the page."""

    folder: Path
    runs: Runs
    files: dict[Path, bytes] = field(default_factory=dict)


class Content(Options):
    """A marker's keys."""

    inline: ClassVar[bool] = False  # stands within a sentence

    @abstractmethod
    def markdown(self, page: Page) -> str:
        """Raises `Lacking` if the results are not there."""


def pipe_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int]) -> str:
    """Of cells that are Markdown already. The columns numbered in `left` are aligned to the left."""
    aligned_left = set(left)
    rule = "|" + "".join("---|" if place in aligned_left else "--:|" for place in range(len(header)))
    first, *rest = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    return "\n".join([first, rule, *rest])
