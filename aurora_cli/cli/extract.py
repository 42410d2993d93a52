"""aurora extract"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, config_option, jobs_option, set_option, shard_option

if TYPE_CHECKING:
    from aurora_cli.parallel import Shard


@click.command("extract")
@click.argument("data", type=FOLDER)
@click.argument("out", type=OUTPUT)
@config_option("extract")
@set_option
@jobs_option
@shard_option
def command(
    data: Path, out: Path, config: str | None, settings: tuple[str, ...], jobs: int, shard: "Shard | None"
) -> None:
    """Compute features from a data folder's audio.

    The default front end is ES 201 108 with deltas and accelerations. --set addresses a step by its
    name, as in --set mel.bands=24.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.extract import extract, resolve

    extract(data, out, resolve(load_config("extract", config, settings)), jobs=jobs, shard=shard)
