"""aurora leaderboard"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT


@click.command("leaderboard")
@click.argument("folders", metavar="DIR...", type=FOLDER, nargs=-1, required=True)
@click.option("--out", type=OUTPUT, help="Write the tables and plots here too, in every format.")
def command(folders: tuple[Path, ...], out: Path | None) -> None:
    """Rank the systems of several runs on the same cells, with their cost per frame."""
    from aurora_cli.report.document import Plot
    from aurora_cli.report.files import write_document
    from aurora_cli.report.leaderboard import leaderboard
    from aurora_cli.report.render import terminal
    from aurora_cli.report.results import read_run

    document = leaderboard([read_run(folder) for folder in dict.fromkeys(folders)])
    if out:
        write_document(document, out, "leaderboard")
    else:
        for section in document.sections:
            section.blocks = [block for block in section.blocks if not isinstance(block, Plot)]
    click.echo(terminal.text(document.sections, f"{out}/figures/"), nl=False)
