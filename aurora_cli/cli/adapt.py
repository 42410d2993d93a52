from pathlib import Path
from typing import Any

import click

from aurora_cli.cli import common


@click.command("adapt")
@common.model_stage("adapt")
@common.with_option
def command(
    model: Path, features: Path, out: Path, config: str | None, settings: tuple[str, ...], **options: Any
) -> None:
    """Adapt a model to each speaker or utterance.

    The default is unsupervised MLLR of the means. OUT takes MODEL's place in decode, or in another adapt.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.adapt import adapt, resolve

    adapt(model, features, out, resolve(load_config("adapt", config, settings)), **options)
