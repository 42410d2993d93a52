"""Writing a document in every format."""

import re
from dataclasses import replace
from pathlib import Path

from aurora_cli.report.document import Document, Plot, Table
from aurora_cli.report.render import html, latex, markdown, pictures, spreadsheet, terminal
from aurora_cli.stages.record import replace_text

LONGEST_NAME = 80


def _name_files(document: Document) -> None:
    """Gives each table and plot a name of its own that is safe in a path, a link and LaTeX."""
    taken = set()
    for block in document.blocks():
        if isinstance(block, Table | Plot):
            stem = re.sub("[^a-z0-9]+", "-", block.name.lower()).strip("-")[:LONGEST_NAME] or "unnamed"
            block.name, copies = stem, 1
            while (type(block), block.name) in taken:
                copies += 1
                block.name = f"{stem}-{copies}"
            taken.add((type(block), block.name))


def write_document(document: Document, folder: Path, stem: str) -> list[str]:
    """Writes STEM.txt, .md, .tex and .html, with tables/ and figures/. Returns the files' relative paths."""
    _name_files(document)
    on_paper = [section for section in document.sections if not (section.folded or section.html_only)]
    printed = replace(document, sections=on_paper)
    files: dict[str, str | bytes] = {}
    drawings = {}
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Plot):
                images = pictures.images(block, ["svg"] if section.folded else ["svg", "png", "pdf"])
                files.update({f"figures/{block.name}.{suffix}": data for suffix, data in images.items()})
                drawings[block.name] = images["svg"]
            elif isinstance(block, Table):
                files[f"tables/{block.name}.csv"] = spreadsheet.table(block)
                if not section.folded:
                    files[f"tables/{block.name}.tex"] = latex.table(block)
                    files[f"tables/{block.name}.md"] = markdown.table(block) + "\n"
    files[f"{stem}.txt"] = terminal.text(printed.sections)
    files[f"{stem}.md"] = markdown.page(printed)
    files[f"{stem}.tex"] = latex.page(printed)
    files[f"{stem}.html"] = html.page(document, drawings)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        replace_text(folder / name, content)
    return list(files)
