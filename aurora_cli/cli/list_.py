"""aurora list"""

import click

TOPICS = ("recipes", "configs", "steps", "methods", "corpora")


@click.command("list")
@click.argument("topics", nargs=-1, type=click.Choice(TOPICS))
def command(topics: tuple[str, ...]) -> None:
    """Show the recipes, configs, steps, methods and corpus kinds."""
    from aurora_cli.runner import catalogue

    blocks = []
    for topic in topics or TOPICS:
        for title, entries in getattr(catalogue, topic)().items():
            width = max(map(len, entries), default=0)
            lines = (f"  {name:{width}}  {text}".rstrip() for name, text in entries.items())
            blocks.append("\n".join([f"{title}:", *lines]))
    click.echo("\n\n".join(blocks))
