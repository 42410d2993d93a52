"""python -m aurora_cli.report.manual"""

from pathlib import Path

import click

from aurora_cli.errors import AuroraError
from aurora_cli.report.manual.pages import update_page
from aurora_cli.report.manual.runs import Lacking, Runs


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--runs", "root", type=click.Path(path_type=Path), default="exp", help="The folder that holds the runs."
)
def main(paths: tuple[Path, ...], root: Path) -> None:
    """Rewrite what stands between the markers of these Markdown pages, and of those in these folders."""
    runs, faults = Runs(root), []
    pages = [page for path in paths for page in (sorted(path.rglob("*.md")) if path.is_dir() else [path])]
    for page in pages:
        try:
            for written in update_page(page, runs):
                click.echo(f"{written}: written")
        except Lacking as error:
            click.echo(f"{page}: left as it is: {error}", err=True)
        except (AuroraError, OSError) as error:
            faults.append(str(error))
    if faults:
        raise click.ClickException("\n".join(faults))


if __name__ == "__main__":
    main()
