from pathlib import Path
from typing import Any

import click

from aurora_cli.cli import common


@click.command("decode")
@common.model_stage("decode")
@common.with_option
def command(
    model: Path, features: Path, out: Path, config: str | None, settings: tuple[str, ...], **options: Any
) -> None:
    """Recognise or align a feature folder.

    The default is an exact search of the word loop. OUT holds hyp.txt and hyp.ctm.
    --with NAME=MODEL adds that model's scores, on --with NAME-features=FEATURES or else on these.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.decode import decode, resolve

    decode(model, features, out, resolve(load_config("decode", config, settings)), **options)
