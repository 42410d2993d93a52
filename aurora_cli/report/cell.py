"""One system's result in one condition. Folders are read when first needed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from aurora_cli.report.audio import Audio
from aurora_cli.scoring.bootstrap import Estimate, ratio, resampled_sums
from aurora_cli.scoring.scores import Scores
from aurora_cli.scoring.spread import speaker_deviations
from aurora_cli.stages.score import read_scores
from aurora_cli.types import Array

Source = Path | Scores  # a score folder, or scores at hand


def _read(source: Source) -> Scores:
    return read_scores(source) if isinstance(source, Path) else source


@dataclass
class Cell:
    """`source` is from the training `repeat`. If that is None, the cell is the mean of `repeats`.

    `repeats` has every training's scores, if all decoded this cell. `lineage` names the first model that
    the system goes back to. Figures are by group: `all` speakers, and `seen` and `unseen` if those differ.
    """

    source: Source
    folders: Mapping[str, Path] = field(default_factory=dict)  # features, adapt 1, ..., decode, score
    lineage: str = ""
    repeat: int | None = 0
    repeats: Sequence[Source] = ()
    audio: Audio | None = None

    @cached_property
    def scores(self) -> Scores:
        return _read(self.source)

    @cached_property
    def _groups(self) -> dict[str, Array]:
        seen = self.scores.seen
        groups = {"all": np.ones(len(seen), bool)}
        if True in seen or False in seen:
            groups["seen"] = np.array([flag is True for flag in seen])
            groups["unseen"] = np.array([flag is False for flag in seen])
        return groups

    @cached_property
    def repeat_errors(self) -> Array:
        """(repeats, utterances)"""
        return np.array([_read(source).errors() for source in self.repeats])

    @cached_property
    def _errors(self) -> Array:
        return self.repeat_errors.mean(axis=0) if self.repeat is None else self.scores.errors()

    @cached_property
    def accuracy(self) -> dict[str, Estimate]:
        """With the utterances resampled."""
        masks, count = np.array(list(self._groups.values())), len(self._groups)
        sums = resampled_sums(
            self.scores.origins, np.vstack([masks * self._errors, masks * self.scores.words()])
        )
        return dict(zip(self._groups, 100 - 100 * ratio(sums[:count], sums[count:]), strict=True))

    @cached_property
    def by_repeat(self) -> dict[str, Array]:
        """Each training's accuracy, for the groups that have words."""
        words = self.scores.words()
        return {
            group: 100 - 100 * self.repeat_errors[:, mask].sum(axis=1) / words[mask].sum()
            for group, mask in self._groups.items()
            if self.repeats and words[mask].any()
        }

    @cached_property
    def speaker_words(self) -> dict[str, Counter[str]]:
        """Empty if the speakers are unknown."""
        if self.scores.speakers is None:
            return {}
        counts: dict[str, Counter[str]] = {group: Counter() for group in self._groups}
        for group, mask in self._groups.items():
            for speaker, words in zip(
                self.scores.speakers, (mask * self.scores.words()).tolist(), strict=True
            ):
                if words:
                    counts[group][speaker] += words
        return counts

    @cached_property
    def by_speaker(self) -> dict[str, Estimate]:
        """The deviations of the accuracy, with the speakers resampled."""
        speakers, words = self.scores.speakers or [], self.scores.words()
        return {
            group: -100 * speaker_deviations(speakers, mask * self._errors, mask * words)
            for group, mask in self._groups.items()
            if speakers and words[mask].any()
        }
