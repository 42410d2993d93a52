"""aurora clean"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER


@click.command("clean")
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--dry-run", is_flag=True, help="List the folders; remove nothing.")
def command(folder: Path, dry_run: bool) -> None:
    """Free the noisy audio and features of a run.

    DIR is the output folder of `aurora run`, or a store such as exp/steps. The prepared corpus, models,
    hypotheses, scores and reports stay; a later run rebuilds the rest if it needs it.
    """
    from aurora_cli.runner.clean import clean

    freed = clean(folder, dry_run)
    for path in freed if dry_run else ():
        click.echo(path)
    click.echo(
        f"{'would free' if dry_run else 'freed'} {sum(freed.values()) / 1e6:.1f} MB in {len(freed)} folders"
    )
