"""A paper's claims, tested on a run."""

import math

from aurora_cli.report.document import ABSENT, Table, interval_columns, significance, with_interval
from aurora_cli.report.queries import answer
from aurora_cli.report.results import Run
from aurora_cli.report.section import CLAIMS, Claim, Paper
from aurora_cli.report.tables import METHOD
from aurora_cli.scoring.bootstrap import LEVEL, Estimate, interval, p_value

REPRODUCED, NOT_REPRODUCED = "reproduced", "not reproduced"
NOT_SIGNIFICANT, NOT_RUN = "not significant", "not run"


def figure_of(run: Run, claim: Claim) -> Estimate | None:
    figures = [figure for query in claim.queries() if (figure := answer(run, query)) is not None]
    if len(figures) < len(claim.queries()):
        return None
    return figures[0] - figures[1] if claim.minus else figures[0]


def verdict(figure: Estimate | None, within: float | None = None) -> str:
    if figure is None:
        return NOT_RUN
    if math.isnan(figure[0]):
        return NOT_SIGNIFICANT
    if within is None:
        if p_value(figure) >= LEVEL:
            return NOT_SIGNIFICANT
        return REPRODUCED if figure[0] > 0 else NOT_REPRODUCED
    low, high = interval(figure) if len(figure) > 1 else (figure[0], figure[0])
    if -within <= low and high <= within:
        return REPRODUCED
    return NOT_REPRODUCED if low > within or high < -within else NOT_SIGNIFICANT


def _aim(claim: Claim, figure: Estimate | None) -> list[str]:
    if claim.aim is None:
        return [ABSENT, ABSENT]
    if figure is None:
        return [f"{claim.aim:g}", ABSENT]
    met = abs(figure[0]) <= claim.aim if claim.within else figure[0] >= claim.aim
    return [f"{claim.aim:g}", "met" if met else "missed"]


def claims_table(run: Run, paper: Paper) -> Table:
    rows = []
    for claim in paper.claims:
        figure = figure_of(run, claim)
        published = ABSENT if claim.paper is None else f"{claim.paper:g}"
        p = ABSENT if claim.within else significance(figure)
        rows.append(
            [
                claim.text,
                verdict(figure, claim.within),
                published,
                *with_interval(figure),
                p,
                *_aim(claim, figure),
            ]
        )
    columns = [
        ("Claim",),
        ("Verdict",),
        ("Paper",),
        ("Ours",),
        *interval_columns(),
        ("p",),
        ("Aim", "target"),
        ("Aim", "result"),
    ]
    notes = [
        "Figures are percent fewer errors unless the claim names another unit. The verdict is on the "
        "direction: reproduced if the effect is significant at 5% the claimed way, not reproduced if it is "
        "significant the other way. "
        "A claim that two figures agree is reproduced if the whole interval is inside its bound. "
        f"The aim is on the size. {METHOD}"
    ]
    return Table(CLAIMS, "", columns, rows, 2, notes, prose=True)
