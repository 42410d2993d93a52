"""aurora score"""

import json
from pathlib import Path
from typing import Any

import click

from aurora_cli.cli.common import EXISTING, OUTPUT, config_option, set_option


@click.command("score")
@click.argument("ref", type=EXISTING)
@click.argument("hyp", type=EXISTING)
@click.option("--json", "as_json", is_flag=True, help="Print N, H, S, D, I and accuracy as JSON.")
@click.option("--alignments", is_flag=True, help="Print each utterance's alignment too.")
@click.option("--confusions", is_flag=True, help="Print the errors too, most frequent first.")
@click.option("--out", type=OUTPUT, help="Write a stage folder with the counts and alignments.")
@click.option("--costs", type=click.Choice(["htk", "sclite"]), help="Alignment costs.  [default: htk]")
@click.option(
    "--missing",
    type=click.Choice(["error", "delete", "skip"]),
    help="What to do with a reference that has no hypothesis.  [default: error]",
)
@click.option(
    "--extra",
    type=click.Choice(["error", "skip"]),
    help="What to do with a hypothesis that has no reference.  [default: error]",
)
@click.option("--ignore-case", is_flag=True, help="Count ONE and one as the same word.")
@click.option("--encoding", help="Of text files that are neither UTF-8 nor UTF-16.")
@config_option("score")
@set_option
def command(
    ref: Path,
    hyp: Path,
    as_json: bool,
    alignments: bool,
    confusions: bool,
    out: Path | None,
    config: str | None,
    settings: tuple[str, ...],
    **options: Any,
) -> None:
    """Count word errors. REF and HYP are stage folders, or Kaldi text, trn or MLF files."""
    from aurora_cli.config import load_config
    from aurora_cli.stages import score

    if as_json and (alignments or confusions):
        raise click.UsageError("--json prints the counts alone; --out DIR keeps alignments and confusions")
    raw = load_config("score", config, settings)
    raw.update({key: value for key, value in options.items() if value})
    result = score.score(ref, hyp, out, score.resolve(raw))
    totals = result.scores.totals()
    if as_json:
        click.echo(json.dumps(totals))
        return
    if alignments:
        click.echo(result.alignment_text())
    if confusions:
        for (said, heard), count in result.scores.confusions.most_common():
            if said != heard:
                click.echo(f"{count:6}  {said or '*'} -> {heard or '*'}")
    accuracy = totals.pop("accuracy")
    wrong = int((result.scores.errors() > 0).sum())
    rates = "undefined" if accuracy is None else f"{accuracy:.2f}%  WER {100 - accuracy:.2f}%"
    counts = " ".join(f"{key}={value}" for key, value in totals.items())
    click.echo(f"accuracy {rates}  [{counts}]  {wrong} of {len(result.scores.ids)} utterances wrong")
