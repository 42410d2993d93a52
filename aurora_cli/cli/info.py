"""aurora info"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER


@click.command("info")
@click.argument("path", type=FOLDER)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(path: Path, as_json: bool) -> None:
    """Say what a stage or run folder holds, and how it was made."""
    import json

    import yaml

    from aurora_cli.runner.inventory import describe_run, is_run
    from aurora_cli.stages.describe import describe

    facts = describe_run(path) if is_run(path) else describe(path)
    if as_json:
        click.echo(json.dumps(facts, indent=1, ensure_ascii=False))
    else:
        click.echo(yaml.safe_dump(facts, sort_keys=False, allow_unicode=True, width=200), nl=False)
