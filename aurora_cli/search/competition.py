"""The transcript's path against its closest competitors."""

from typing import NamedTuple

import numpy as np

from aurora_cli.search.graph import Path
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Array, Frames


class Contest(NamedTuple):
    correct: Path
    competitors: list[Path]  # other word strings, best first
    scores: Frames  # of the word loop's states

    def separation(self) -> tuple[float, Array]:
        """The mean log likelihood ratio to the closest competitor where their states differ, and those frames."""
        rival = self.competitors[0]
        times = np.flatnonzero(self.correct.states != rival.states)
        ours, theirs = (rival.graph.states.searchsorted(path.states[times]) for path in (self.correct, rival))
        return float(
            (self.scores[times, ours] - self.scores[times, theirs]).sum() / max(len(times), 1)
        ), times


def contest(decoder: Decoder, words: tuple[str, ...], scores: Frames, competitors: int) -> Contest | None:
    """None if the transcript, or every other string, has no path. All scores are as the word loop gives them."""
    paths = decoder.loop.best_strings(decoder.loop_weights, scores, competitors + 1)
    correct = next((path for path in paths if path.words == words), None)
    rivals = [path for path in paths if path is not correct][:competitors]
    if correct is None and words:
        graph = decoder.compiler.transcript(words, free_pauses=True)
        correct = graph.best_path(
            graph.weights(decoder.hmms), scores.take(decoder.loop.states.searchsorted(graph.states), axis=1)
        )
        if correct:
            correct = Path(
                graph, correct.score + decoder.search.penalty * len(words), correct.arcs, correct.before
            )
    return Contest(correct, rivals, scores) if correct and rivals else None
