"""A paper's claims, tested on a run."""

import math
from dataclasses import replace

from aurora_cli.report.columns import Column, Entry, Row, column, ranged, ranged_column, readable
from aurora_cli.report.document import ABSENT, Table, number, significance
from aurora_cli.report.queries import answer
from aurora_cli.report.results import Experiment, Run
from aurora_cli.report.section import CLAIMS, Claim, Paper
from aurora_cli.report.settings import record_of
from aurora_cli.report.uncertainty import can_be_tested, method_note
from aurora_cli.scoring.bootstrap import Estimate, interval, is_significant

REPRODUCED, DIRECTION_ONLY, NOT_REPRODUCED = "reproduced", "direction only", "not reproduced"
NOT_SIGNIFICANT, NOT_TRAINED, NOT_RUN = "not significant", "not trained", "not run"
FOR_OURS = {REPRODUCED: "holds", DIRECTION_ONLY: "holds", NOT_REPRODUCED: "fails"}
ABOUT_THE_SIZE = 2 / 3  # of the published gain

LEGEND = (
    "Figures are percent fewer errors unless the claim names another unit. Reproduced: significant at 5% the "
    "claimed way, and at least two thirds of the published size (of the smallest, if there are several). "
    "Direction only: significant, but smaller. Not reproduced: significant the other way. "
    "Not trained: early stopping left a model at its start. A claim that two figures agree is reproduced if "
    "the whole interval is inside its bound. What is marked ours is not in the paper, and earns it no verdict."
)


def figure_of(run: Run, claim: Claim) -> Estimate | None:
    figures = [figure for query in claim.queries() if (figure := answer(run, query)) is not None]
    if len(figures) < len(claim.queries()):
        return None
    return figures[0] - figures[1] if claim.minus else figures[0]


def on_equal_terms(run: Run, claim: Claim) -> Estimate | None:
    """The claim's figure, with each system replaced by its twin whose penalty is tuned."""
    if not claim.equal_terms:
        return None

    def twinned(experiment: Experiment) -> Experiment:
        cells = {
            system: {
                key: cell
                for mode, twin in twins.items()
                for key, cell in experiment.cells.get(twin, {}).items()
                if key.training == mode
            }
            for system, twins in experiment.equal_terms.items()
        }
        return replace(experiment, cells={system: found for system, found in cells.items() if found})

    return figure_of(
        replace(run, experiments={name: twinned(e) for name, e in run.experiments.items()}), claim
    )


def verdict(figure: Estimate | None, within: float | None = None, published: float | None = None) -> str:
    if figure is None:
        return NOT_RUN
    if math.isnan(figure[0]):
        return NOT_SIGNIFICANT
    if within is not None:
        low, high = interval(figure)
        if -within <= low and high <= within:
            return REPRODUCED
        return NOT_REPRODUCED if low > within or high < -within else NOT_SIGNIFICANT
    if not is_significant(figure):
        return NOT_SIGNIFICANT
    if figure[0] < 0:
        return NOT_REPRODUCED
    return DIRECTION_ONLY if figure[0] < ABOUT_THE_SIZE * (published or 0) else REPRODUCED


def _left_at_start(experiment: Experiment, system: str, mode: str) -> bool:
    """In most of its trainings."""
    folders = experiment.trainings(system, mode)
    untrained = sum(record_of(folder).get("summary", {}).get("trained") is False for folder in folders)
    return 2 * untrained > len(folders)


def claim_verdict(run: Run, claim: Claim, figure: Estimate | None) -> str:
    if figure is None:
        return NOT_RUN
    text = verdict(figure, claim.within, min(claim.paper, default=None))
    compared = [(run.experiments[part], system, mode) for part, system, mode in claim.systems()]
    experiment = run.experiments[claim.part]
    if any(_left_at_start(*each) for each in compared):
        text = NOT_TRAINED
    if claim.ours or any(system in its_experiment.ours for its_experiment, system, _ in compared):
        text = f"ours: {FOR_OURS.get(text, text)}"
    tested = can_be_tested(experiment, [system for _, system, _ in compared], claim.training)
    if not tested and not text.endswith((NOT_SIGNIFICANT, NOT_TRAINED)):
        text += " (one training)"
    return text


def published_text(claim: Claim) -> str:
    if not claim.paper:
        return ABSENT
    least, most = min(claim.paper), max(claim.paper)
    return f"{least:g}" if least == most else f"{least:g} to {most:g}"


def claims_table(run: Run, paper: Paper) -> Table:
    """Claims that the run has no results for are counted in a note, and listed in the CSV file alone."""
    twinned = any(claim.equal_terms for claim in paper.claims)
    rows: list[Row] = []
    not_run = []
    for index, claim in enumerate(paper.claims):
        figure, equal = figure_of(run, claim), on_equal_terms(run, claim)
        p, equal_p = (ABSENT if claim.within else significance(each) for each in (figure, equal))
        row: Row = [claim.text, claim_verdict(run, claim, figure), published_text(claim), ranged(figure), p]
        if twinned:
            row = [*row, Entry(ranged(equal).shown, [number(equal), equal_p])]
        rows.append(row)
        if figure is None:
            not_run.append(index)
    columns = [column("Claim"), column("Verdict"), column("Paper"), ranged_column("Ours"), column("p")]
    notes = [LEGEND]
    if not_run:
        notes.insert(0, f"This run has no results for {len(not_run)} of the {len(rows)} claims.")
    if twinned:
        columns.append(Column(("Equal terms",), [("Equal terms", "ours"), ("Equal terms", "p")]))
        notes.append("On equal terms, both sides have an insertion penalty chosen on dev.")
    parts = [
        run.experiments[part]
        for part in dict.fromkeys(c.part for c in paper.claims)
        if part in run.experiments
    ]
    notes += [f"{each.corpus.title}: {method_note(each)}" for each in parts]
    return readable(CLAIMS, "", columns, rows, 2, notes, hidden=not_run, prose=True)
