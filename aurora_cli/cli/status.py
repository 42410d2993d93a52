"""aurora status"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER


@click.command("status")
@click.argument("folder", type=FOLDER, metavar="DIR")
def command(folder: Path) -> None:
    """Show what is done, running and failed.

    DIR is the output folder of `aurora run`. The exit status is 1 if a step has failed.
    """
    from aurora_cli.runner.status import describe_status

    text, failed = describe_status(folder)
    click.echo(text)
    if failed:
        raise click.exceptions.Exit(1)
