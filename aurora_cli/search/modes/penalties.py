"""Recognition under many insertion penalties at once, for choosing one."""

from functools import lru_cache
from typing import Literal

from pydantic import Field

from aurora_cli.kernels.penalties import MOST_PENALTIES, PenaltySweep
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance

# Steps of about a quarter, as a network's scores call for a tenth of the penalty that wide mixtures do.
PENALTIES = (
    *(-1000, -700, -500, -380, -300, -240, -190, -150, -120, -100, -80, -64, -50, -40, -32, -25),
    *(-20, -16, -12, -9, -6, -4, -2, 0, 2, 5, 10, 20, 35, 60, 100, 200),
)


class Penalties(Mode):
    """Details: `strings`, the best words under each of `penalties`. hyp.txt has those under `penalty`."""

    mode: str = "penalties"
    penalties: tuple[float, ...] = Field(
        PENALTIES,
        min_length=1,
        max_length=MOST_PENALTIES,
        description="Insertion penalties, as natural logs.",
    )
    beam: Literal[None] = Field(None, description="The search is always exact.")

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        scores = decoder.loop_scores(decoder.recogniser.view(utterance, frames))
        strings = _kept_sweep(decoder, self.penalties).best_words(scores)
        details = {"strings": [" ".join(words) for words in strings]} if strings else None
        return Result(decoder.best_path(scores), details=details)


def penalty_sweep(decoder: Decoder, penalties: tuple[float, ...]) -> PenaltySweep:
    loop = decoder.loop
    assert loop.sources is not None
    names = [*(None if word in NON_WORDS else word for word in loop.words), None]
    return PenaltySweep(
        loop.sources,
        loop.targets,
        loop.states.searchsorted(loop.node_states),
        decoder.loop_weights,
        [names[word] for word in loop.begins.tolist()],
        [penalty - decoder.search.penalty for penalty in penalties],  # the loop has that one already
    )


_kept_sweep = lru_cache(maxsize=1)(penalty_sweep)

MODE = Penalties
