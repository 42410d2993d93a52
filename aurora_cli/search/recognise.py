"""Recognition and forced alignment with a trained model."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path as FilePath
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.arpa import read_arpa
from aurora_cli.models.gmm import Gmm, is_plain_gmm
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.models.model import Recogniser, View
from aurora_cli.models.vocabulary import match_words
from aurora_cli.options import Options
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.graph import Graph, Path
from aurora_cli.search.joint import Joint
from aurora_cli.search.network import word_loop
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

LARGE_MIXTURE = 8  # Gaussians per node of the word loop; with fewer, looking ahead costs what it saves


class Search(Options):
    """How the word loop is weighted and searched. Weights are natural logs."""

    penalty: float = Field(
        0.0, description="added once per word, as a natural log; negative gives fewer insertions"
    )
    beam: float | None = Field(
        None, gt=0, description="drops tokens this far behind the best, as a natural log"
    )
    look_ahead: float | None = Field(
        100.0,
        gt=0,
        description="with `beam` and large mixtures, scores only the paths this near the best of a rough search",
    )
    lm: Literal["corpus"] | FilePath | None = Field(
        None,
        union_mode="left_to_right",
        description="an ARPA file, or `corpus` for the one with the features",
    )
    lm_scale: float = Field(1.0, ge=0, description="multiplies the language model's natural logs")

    def outside_files(self) -> Iterator[FilePath]:
        if isinstance(self.lm, FilePath):
            yield self.lm

    def word_weights(self, words: Sequence[str], language: FilePath | None) -> Array | None:
        """The language model as `word_loop` takes it. `language` is the corpus's own folder."""
        if self.lm is None:
            return None
        if self.lm == "corpus" and not (language and (language / "lm.arpa").is_file()):
            raise AuroraError(
                "lm is 'corpus', but these features came with no language model; name an ARPA file"
            )
        path = language / "lm.arpa" if self.lm == "corpus" and language else FilePath(self.lm)
        arpa = read_arpa(path)
        names = match_words(words, arpa.unigrams)
        if not names:
            raise AuroraError(f"{path}: it has none of the model's words ({some(words)})")
        if lacking := [word for word in words if word not in names]:
            log.warning("%s lacks these words, which cannot be recognised: %s", path, some(lacking))
        weights = np.full((len(words) + 1,) * 2, -np.inf)
        following = [*(names.get(word) for word in words), "</s>"]
        for row, previous in enumerate([*following[:-1], "<s>"]):
            for column, word in enumerate(following):
                if word in arpa.unigrams:
                    weights[row, column] = self.lm_scale * arpa.log_probability(word, previous or "<s>")
        if "</s>" not in arpa.unigrams:
            weights[:, -1] = 0
        return weights


class Decoder:
    """Searches with one recogniser, from any number of threads."""

    def __init__(
        self, recogniser: Recogniser | Joint, search: Search | None = None, language: FilePath | None = None
    ) -> None:
        self.recogniser, self.search, self.language = recogniser, search or Search(), language
        self.hmms = recogniser.root.hmms
        self.compiler = Compiler(self.hmms)

    @cached_property
    def word_weights(self) -> Array | None:
        return self.search.word_weights(list(self.hmms.lexicon), self.language)

    @cached_property
    def loop(self) -> Graph:
        return self.compiler.compile(word_loop(self.hmms, self.word_weights, self.search.penalty))

    def language_score(self, words: Sequence[str]) -> float:
        """What the loop's language model adds to a path through these words."""
        if self.word_weights is None:
            return 0.0
        numbers = list(map(list(self.hmms.lexicon).index, words))
        return float(self.word_weights[[-1, *numbers], [*numbers, -1]].sum())

    @cached_property
    def loop_weights(self) -> Array:
        return self.loop.weights(self.hmms)

    def loop_scores(self, view: View) -> Frames:
        emission, frames = view
        return emission.scores(frames, self.loop.states)

    def best_path(self, scores: Frames) -> Path | None:
        """Through the word loop. If the beam leaves no path, the search is repeated without it."""
        pruned = self.search.beam and self.loop.best_path(self.loop_weights, scores, self.search.beam)
        return pruned or self.loop.best_path(self.loop_weights, scores)

    def best_paths(self, views: Iterable[View]) -> list[Path | None]:
        """`best_path` of each view's scores. Neighbours with the same mixtures go to the kernel together."""
        paths: list[Path | None] = []
        waiting: list[Frames] = []
        gmm: Gmm | None = None

        def search_waiting() -> None:
            if gmm is not None and waiting:
                paths.extend(self._search_mixtures(gmm, waiting))
                waiting.clear()

        for emission, frames in views:
            if emission is not gmm:
                search_waiting()
            if is_plain_gmm(emission):
                gmm = emission
                waiting.append(frames)
            else:
                paths.append(self.best_path(self.loop_scores((emission, frames))))
        search_waiting()
        return paths

    def _search_mixtures(self, gmm: Gmm, utterances: list[Frames]) -> list[Path | None]:
        look_ahead = None
        if self.search.beam and len(gmm.weights) >= LARGE_MIXTURE * len(self.loop.node_states):
            look_ahead = self.search.look_ahead
        return self.loop.best_paths(
            self.loop_weights, gmm, utterances, self.search.beam or np.inf, look_ahead
        )

    def recognise(self, utterance: Utterance, frames: Frames) -> Path | None:
        """The best path for the front end's frames; None if they are too few for any word."""
        return self.best_paths([self.recogniser.view(utterance, frames)])[0] if len(frames) else None

    def align(self, words: tuple[str, ...], view: View, free_pauses: bool = True) -> Path | None:
        emission, frames = view
        graph = self.compiler.transcript(words, free_pauses)
        return graph.best_path(graph.weights(self.hmms), emission.scores(frames, graph.states))

    def confidences(self, path: Path, scores: Frames, scale: float) -> list[float]:
        """Each word's posterior in the loop, averaged over its frames, with all log weights times `scale`."""
        occupancy = self.loop.occupancy(self.loop_weights * scale, scores * np.float32(scale))
        assert occupancy is not None  # `path` is one way through
        times, _, weights = occupancy.states
        agrees = self.loop.node_words[occupancy.nodes] == self.loop.node_words[path.nodes][times]
        posterior = np.bincount(times, weights * agrees, len(scores))
        words = (segment for segment in path.segments if segment.word not in NON_WORDS)
        return [min(1.0, float(posterior[word.start : word.end].mean())) for word in words]
