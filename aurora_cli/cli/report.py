"""aurora report"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT

embed_audio_option = click.option(
    "--embed-audio",
    is_flag=True,
    help="Put clips in the HTML page even if the corpus is licensed or your own.",
)


@click.command("report")
@click.argument("folder", metavar="DIR", type=FOLDER, required=False)
@click.option("--table", "only", multiple=True, metavar="NAME", help="Print only this table or figure.")
@click.option("--full", is_flag=True, help="Print every table, and not the summary alone.")
@click.option("--out", type=OUTPUT, help="Where the files go.  [default: DIR/report]")
@click.option("--recipe", metavar="RECIPE", help="Take the tables and claims from this recipe as it is now.")
@click.option("--list", "listed", metavar="RECIPE", help="List a recipe's tables and figures, and stop.")
@embed_audio_option
def command(
    folder: Path | None,
    only: tuple[str, ...],
    full: bool,
    out: Path | None,
    recipe: str | None,
    listed: str | None,
    embed_audio: bool,
) -> None:
    """Print a run's summary, and write all its tables as HTML, Markdown, LaTeX and CSV."""
    from aurora_cli.report.paper import item_names
    from aurora_cli.report.run import REPORT, full_text, write_reports
    from aurora_cli.runner.recipe import load_recipe

    if listed:
        for name, title in item_names(load_recipe(listed).report).items():
            click.echo(f"{name}\t{' '.join(title.split())}")
        return
    if folder is None:
        raise click.UsageError("name the output folder of a run, or give --list RECIPE")
    target = out or folder / REPORT
    text = write_reports(folder, only, target, load_recipe(recipe).report if recipe else None, embed_audio)
    click.echo(full_text(target) if full and not only else text, nl=False)
