"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from aurora_cli.parallel import Shard

EXISTING = click.Path(exists=True, path_type=Path)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
OUTPUT = click.Path(file_okay=False, path_type=Path)


def _cores(ctx: click.Context, parameter: click.Parameter, value: int | None) -> int:
    from aurora_cli.parallel import available_cores

    return value or available_cores()


def _shard(ctx: click.Context, parameter: click.Parameter, value: str | None) -> "Shard | None":
    from aurora_cli.parallel import Shard

    return Shard.parse(value) if value else None


def config_option(stage: str) -> Any:
    def complete(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
        from aurora_cli.config import config_names

        return [name for name in config_names(stage) if name.startswith(start)]

    text = "A shipped config (see `aurora list`) or a YAML file."
    return click.option("--config", metavar="NAME|FILE", shell_complete=complete, help=text)


set_option = click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override a setting.")
jobs_option = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=1),
    callback=_cores,
    help="Cores to use.  [default: all, within any quota]",
)
shard_option = click.option("--shard", metavar="I/N", callback=_shard, help="Do part I of N only (from 1).")


def _named_folders(
    ctx: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, Path]:
    pairs = [value.partition("=") for value in values]
    if not all(name and folder for name, _, folder in pairs):
        raise click.BadParameter("expected NAME=FOLDER")
    return {name: FOLDER(folder, parameter, ctx) for name, _, folder in pairs}


with_option = click.option(
    "--with",
    "extra",
    multiple=True,
    metavar="NAME=FOLDER",
    callback=_named_folders,
    help="A further model or feature folder that the method uses.",
)


def model_stage(stage: str) -> Any:
    """MODEL FEATURES OUT, and the options of a heavy stage."""

    def decorate(function: Any) -> Any:
        for option in (shard_option, jobs_option, set_option, config_option(stage)):
            function = option(function)
        for name, kind in (("out", OUTPUT), ("features", FOLDER), ("model", FOLDER)):
            function = click.argument(name, type=kind)(function)
        return function

    return decorate
