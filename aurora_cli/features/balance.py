"""How much to make of each utterance, so that the speakers who say most do not drown the others."""

from collections.abc import Sequence

import numpy as np

from aurora_cli.types import Array
from aurora_cli.utterance import Utterance, seed_for


def speaker_shares(speakers: Sequence[str], lengths: Sequence[int], balance: float) -> Array:
    """Draws of each utterance: more for those who say little, and as much length in all as the set has."""
    _, owners = np.unique(speakers, return_inverse=True)
    shares = np.bincount(owners, lengths)[owners] ** -balance
    return shares * (np.sum(lengths) / (shares @ lengths))


def copy_counts(utterances: Sequence[Utterance], copies: int, balance: float, seed: int) -> dict[str, int]:
    """By id: how many copies bring each utterance, itself included, to its share. Fractions are drawn."""
    if not (copies and balance and utterances):
        return {each.id: copies for each in utterances}
    lengths = [max(1, len(each.words)) for each in utterances]
    wanted = (1 + copies) * speaker_shares([each.speaker for each in utterances], lengths, balance) - 1
    return {
        each.id: max(0, int(count + np.random.default_rng(seed_for(seed, "copies", each.id)).random()))
        for each, count in zip(utterances, wanted.round(9), strict=True)
    }
