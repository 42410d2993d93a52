"""One utterance's labels."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True, slots=True)
class Utterance:
    """A manifest line. `extra` holds every other key (noise, snr, channel, seen, ...), which stages carry on."""

    id: str
    speaker: str
    words: tuple[str, ...]
    audio: Path | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)


def seed_for(seed: int, *names: str) -> int:
    """A 64-bit seed that depends on `seed` and the names alone, never on the order of work."""
    digest = hashlib.blake2b("\0".join([str(seed), *names]).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")
