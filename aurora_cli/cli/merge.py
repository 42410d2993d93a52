"""aurora merge"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT


@click.command("merge")
@click.argument("out", type=OUTPUT)
@click.argument("parts", nargs=-1, required=True, type=FOLDER, metavar="PART...")
def command(out: Path, parts: tuple[Path, ...]) -> None:
    """Join the folders that --shard made.

    OUT is then what the stage would have written without --shard. The parts may come in any order.
    """
    from aurora_cli.stages.merge import merge

    merge(parts, out)
