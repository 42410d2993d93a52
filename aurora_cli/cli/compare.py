"""aurora compare"""

import json
from pathlib import Path

import click

from aurora_cli.cli.common import EXISTING, FOLDER


@click.command("compare")
@click.argument("a")
@click.argument("b")
@click.option("--run", type=FOLDER, metavar="DIR", help="A and B are names of systems in this run.")
@click.option("--ref", type=EXISTING, help="References, when A and B are files of hypotheses.")
@click.option("--part", metavar="NAME", help="The part of the recipe, such as car.")
@click.option("--training", "modes", multiple=True, metavar="MODE", help="Only this training mode.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "markdown", "latex", "csv", "json"]),
    default="text",
    show_default=True,
)
def command(
    a: str, b: str, run: Path | None, ref: Path | None, part: str | None, modes: tuple[str, ...], style: str
) -> None:
    """Test whether system B differs from system A, by a paired bootstrap.

    Each is RUN:SYSTEM (such as exp/baseline:mvn), a score or decode folder, or a file of hypotheses.
    """
    from aurora_cli.report.comparison import comparison_records, comparison_table
    from aurora_cli.report.contenders import FIRST, SECOND, pair_up
    from aurora_cli.report.render import latex, markdown, spreadsheet, terminal
    from aurora_cli.report.tables import caveats

    pair = pair_up(a, b, run, ref, part, modes)
    if style == "json":
        click.echo(json.dumps(comparison_records(pair, FIRST, SECOND), indent=1))
        return
    table = comparison_table(pair, FIRST, SECOND)
    if pair.corpus.title:
        table.title += f"; on {pair.corpus.title}"
    table.notes = [*table.notes, *(note.text for note in caveats(pair))]
    formats = {
        "text": terminal.table,
        "markdown": markdown.table,
        "latex": latex.table,
        "csv": spreadsheet.table,
    }
    click.echo(formats[style](table).rstrip("\n"))
