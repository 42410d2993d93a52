"""aurora subset"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, set_option


@click.command("subset")
@click.argument("data", type=FOLDER)
@click.argument("out", type=OUTPUT)
@set_option
def command(data: Path, out: Path, settings: tuple[str, ...]) -> None:
    """Take a fixed share of a data folder: by default a tenth of every speaker's utterances."""
    from aurora_cli.config import load_config
    from aurora_cli.stages import subset

    subset.subset(data, out, subset.resolve(load_config("subset", None, settings)))
