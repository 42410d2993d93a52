"""Several models propose word strings, and the string with the best sum of their scores wins."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.kernels.penalties import MOST_PENALTIES, PenaltySweep
from aurora_cli.search.graph import Path
from aurora_cli.search.joint import Joint
from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.modes.penalties import penalty_sweep
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance

Words = tuple[str, ...]


class _Judge(NamedTuple):
    """One model. Its `scores` are always those of its word loop's states."""

    decoder: Decoder
    sweep: PenaltySweep
    weight: float

    def path(self, words: Words, scores: Frames) -> Path | None:
        graph = self.decoder.compiler.transcript(words, free_pauses=True)
        columns = self.decoder.loop.states.searchsorted(graph.states)
        return graph.best_path(graph.weights(self.decoder.hmms), scores.take(columns, axis=1))

    def score(self, words: Words, scores: Frames) -> float:
        path = self.path(words, scores)
        return path.score if path else -np.inf


class Rescore(Mode):
    """The models of `--with` may differ in states and frame rate. Details: `nbest`, the strings with their scores."""

    mode: str = "rescore"
    proposals: tuple[float, ...] = Field(
        (-120, -70, -40, -15, 10),
        min_length=1,
        max_length=MOST_PENALTIES,
        description="Each model proposes its best string under each of these insertion penalties.",
    )
    penalties: tuple[float, ...] = Field(
        (), max_length=MOST_PENALTIES, description="Also writes the winner under each, for `aurora tally`."
    )
    beam: None = Field(None, description="Always null: the search is exact.")

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        joint = decoder.recogniser
        if not isinstance(joint, Joint):
            raise AuroraError("rescoring needs another model's scores: give --with NAME=MODEL")
        views = zip(_judges(decoder, joint, self.proposals), joint.views(utterance, frames), strict=True)
        heard = [(judge, judge.decoder.loop_scores(view)) for judge, view in views]
        proposed = {tuple(words) for judge, scores in heard for words in judge.sweep.best_words(scores) or ()}
        verdicts = {
            words: [judge.score(words, scores) for judge, scores in heard] for words in sorted(proposed)
        }
        weights = [judge.weight for judge, _ in heard]
        totals = {
            words: decoder.language_score(words) + float(np.dot(weights, each))
            for words, each in verdicts.items()
            if min(each) > -np.inf
        }
        if not totals:
            return Result(None)

        def ranked(penalty: float) -> list[tuple[Words, float]]:
            scored = ((words, total + penalty * len(words)) for words, total in totals.items())
            return sorted(scored, key=lambda pair: -pair[1])

        ranking = ranked(self.penalty)
        nbest = [
            {
                "words": " ".join(words),
                "score": round(score, 3),
                "models": np.round(verdicts[words], 3).tolist(),
            }
            for words, score in ranking
        ]
        details: dict[str, Any] = {"score": nbest[0]["score"], "nbest": nbest}
        if self.penalties:
            details["strings"] = [" ".join(ranked(penalty)[0][0]) for penalty in self.penalties]
        first, scores = heard[0]
        return Result(first.path(ranking[0][0], scores), details=details)


@lru_cache(maxsize=1)
def _judges(decoder: Decoder, joint: Joint, proposals: tuple[float, ...]) -> list[_Judge]:
    weighted = [(decoder, joint.weight)]
    for member in joint.members:
        if odd := sorted(member.recogniser.root.hmms.lexicon.keys() ^ decoder.hmms.lexicon.keys()):
            raise AuroraError(f"'{member.name}' and the first model differ in these words: {some(odd)}")
        weighted.append((Decoder(member.recogniser, decoder.search, decoder.language), member.weight))
    return [_Judge(each, penalty_sweep(each, proposals), weight) for each, weight in weighted]


MODE = Rescore
