"""Changing features from one HTK parameter kind to another, as HTK does on loading."""

from collections.abc import Sequence

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import add_deltas, as_frames
from aurora_cli.types import Frames

ENERGIES = "0E"  # in their order after the cepstra
ORDERS = "DAT"


def convert_kind(frames: Frames, source: str, target: str, windows: Sequence[int]) -> Frames:
    """Drops c0 or energy, removes means (_Z) and adds deltas over `windows`. Stored deltas are kept."""
    if source == target:
        return frames
    (base, *has), (target_base, *wants) = source.split("_"), target.split("_")
    orders, wanted_orders = (sum(flag in flags for flag in ORDERS) for flags in (has, wants))
    lacking = {*wants} - {*has, *ORDERS, "Z", "N"}
    gaps = not {*ORDERS[:wanted_orders]} <= {*wants} or ("N" in wants and not {"E", "D"} <= {*wants})
    statics, odd = divmod(frames.shape[1], orders + 1)
    cepstra = statics - sum(flag in has for flag in ENERGIES)
    if base != target_base or lacking or gaps or {"N", "Z"} & {*has} - {*wants} or "N" in has:
        raise AuroraError(f"{source} features cannot be turned into {target}")
    if odd or cepstra < 1:
        raise AuroraError(f"{frames.shape[1]} dimensions do not fit the kind {source}")
    energies = enumerate((flag for flag in ENERGIES if flag in has), cepstra)
    kept = [*range(cepstra), *(column for column, flag in energies if flag in wants)]
    blocks = [frames[:, order * statics :][:, kept] for order in range(min(orders, wanted_orders) + 1)]
    if "Z" in wants and len(frames):
        centred = blocks[0][:, : len(kept) - ("E" in wants)]  # energy keeps its mean
        centred -= centred.mean(axis=0)
    if wanted_orders > orders:
        spans = [windows[min(order, len(windows) - 1)] for order in range(orders, wanted_orders)]
        blocks.append(add_deltas(blocks[-1], spans)[:, len(kept) :])
    if "N" in wants:
        blocks[0] = blocks[0][:, :-1]
    return as_frames(np.hstack(blocks))
