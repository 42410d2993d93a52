from pathlib import Path
from typing import Any

import click

from aurora_cli.cli import common


@click.command("train")
@click.argument("features", type=common.FOLDER)
@click.argument("out", type=common.OUTPUT)
@common.config_option("train")
@common.set_option
@click.option("--init", type=common.FOLDER, metavar="MODEL", help="Start from this trained model.")
@common.with_option
@common.jobs_option
@common.shard_option
@click.option("--update", is_flag=True, help="Finish the pass that the shards accumulated.")
def command(features: Path, out: Path, config: str | None, settings: tuple[str, ...], **options: Any) -> None:
    """Train a model on a feature folder.

    The default is Aurora 2's simple back end. An interrupted run goes on from its last pass.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.train import resolve, train

    train(features, out, resolve(load_config("train", config, settings)), **options)
