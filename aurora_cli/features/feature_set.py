"""Labelled frames, as training, adaptation and decoding see them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aurora_cli.types import Frames, Seconds
from aurora_cli.utterance import Utterance, seed_for


@dataclass(frozen=True)
class FeatureSet:
    """Utterances and a thread-safe function from an utterance's index to its frames.

    `front_end` is the record of the front end that made them. `language` is the folder with the
    corpus's own `lexicon.txt` and `lm.arpa`, if it has any.
    """

    utterances: Sequence[Utterance]
    frames: Callable[[int], Frames]
    front_end: Mapping[str, Any] = field(default_factory=dict)
    frame_shift: Seconds = 0.01
    language: Path | None = None

    @classmethod
    def in_memory(
        cls, utterances: Sequence[Utterance], frames: Sequence[Frames], **rest: Any
    ) -> "FeatureSet":
        return cls(utterances, frames.__getitem__, **rest)

    def __len__(self) -> int:
        return len(self.utterances)

    def __iter__(self) -> Iterator[tuple[Utterance, Frames]]:
        return ((utterance, self.frames(index)) for index, utterance in enumerate(self.utterances))

    def shuffled_indices(self, seed: int, *names: str) -> list[int]:
        """A random order that follows from the seed, the names and the ids, not from the manifest's order."""
        return sorted(range(len(self)), key=lambda index: seed_for(seed, *names, self.utterances[index].id))

    def subset(self, indices: Sequence[int]) -> "FeatureSet":
        chosen = [self.utterances[index] for index in indices]
        return replace(self, utterances=chosen, frames=lambda index: self.frames(indices[index]))

    def map(self, change: Callable[[Frames], Frames]) -> "FeatureSet":
        """The same set, with `change` applied whenever frames are read."""
        return replace(self, frames=lambda index: change(self.frames(index)))

    def unlabelled(self) -> "FeatureSet":
        """The same set without its words, for code that must not see them."""
        bare = [Utterance(each.id, each.speaker, (), each.audio, each.extra) for each in self.utterances]
        return replace(self, utterances=bare)
