"""Which settings a method of training or adaptation has, before its config is validated."""

from collections.abc import Sequence
from typing import Any

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError


def lacks_setting(stage: str, config: str | None, settings: Sequence[tuple[str, Any]], key: str) -> bool:
    """False for a faulty config too, which the planner then reports with its place."""
    from aurora_cli.adaptation.adapter import ADAPTERS
    from aurora_cli.training.job import TRAINERS

    try:
        raw = {**load_config(stage, config), **dict(settings)}
        method = (TRAINERS if stage == "train" else ADAPTERS).named_in(raw, "method")
    except AuroraError:
        return False
    return key.partition(".")[0] not in method.model_fields
