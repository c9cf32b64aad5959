"""The report on a campaign's folder."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._base.values import positive
from .._io.atomic import write_text
from .._plots.style import save
from .folder import PICTURES, Folder
from .markup import Document
from .pictures import errors_figure, profiles_figure, sizes_figure
from .statistics import AGREEMENT, Group, groups_of, spreads, summary

_MOST_LISTED = 20
_TIMES = dict.fromkeys(("Build", "Solver", "numpy"), ".3f")
_STYLES = {"Total": ".3f", "Ratio": ".2f", **_TIMES, "Rounds": ".1f", "Gap": ".0e", "Error": ".0e"}


def write_report(path: Path, shift: float) -> str:
    """Write the tables and pictures into the folder, and return the tables as Markdown."""
    shift, folder = positive(shift, "shift"), Folder(path)
    folder.load()
    frame, about = folder.frame(), folder.about
    if frame.empty:
        raise InputError(f"{path}: no run has finished yet; run `fuzzyloc bench` first")
    labels, time_limit = about["labels"], about["time_limit"]
    groups = groups_of(frame, labels)
    text = document_of(frame, about, groups, shift)
    links = "".join(f"\n![{title}]({name}.png)\n" for name, title in PICTURES.items() if groups)
    write_text(text.markdown + links, path / "report.md")
    write_text(text.latex, path / "report.tex")
    if groups:
        sizes = sizes_figure(groups, labels, time_limit, shift)
        figures = profiles_figure(groups, labels), sizes, errors_figure(groups, labels)
        for name, figure in zip(PICTURES, figures, strict=True):
            save(figure, path / f"{name}.png")
            save(figure, path / f"{name}.pdf")
    return text.markdown


def document_of(frame: pd.DataFrame, about: dict[str, Any], groups: list[Group], shift: float) -> Document:
    text, planned = Document(), len(about["instances"])
    text.paragraph(
        f"Rows: {len(frame):,} of {planned * len(about['labels']):,}. Times are shifted geometric means in seconds,"
        f" with a shift of {shift:g} s. The total counts an unsolved instance at the time limit of"
        f" {about['time_limit']:g} s; build, solver, numpy and rounds are over the solved ones."
        " Gap and error are the largest; the error is in R, against the polished answer."
    )
    if left_out := planned - sum(group.rows.instance.nunique() for group in groups):
        text.paragraph(f"Left out of the times, as runs are missing or none takes them: {left_out:,} of the instances.")
    for group in groups:
        text.heading(group.title)
        figures = summary(group, about["time_limit"], shift)
        text.table(["Run", "Solved", *_STYLES], [[str(label), *_cells(run)] for label, run in figures.iterrows()])
    if len(unsolved := frame[frame.status != "optimal"]):
        counts = pd.crosstab(unsolved.label, unsolved.status)
        rows = [[label, *map(str, counts.loc[label])] for label in about["labels"] if label in counts.index]
        text.heading("Rows that are not optimal")
        text.table(["Run", *counts.columns], rows)
    _add_disagreements(text, spreads(frame))
    _add_machines(text, frame, about["machines"])
    return text


def _cells(run: pd.Series) -> list[str]:
    solved = math.floor(1000 * run.solved + 1e-9) / 10  # 100% only if all were solved
    return [f"{solved:g}%", *("-" if math.isnan(run[name]) else format(run[name], _STYLES[name]) for name in _STYLES)]


def _add_disagreements(text: Document, found: pd.DataFrame) -> None:
    text.heading("Disagreements")
    if found.empty:
        text.paragraph("No instance has two optimal runs to compare.")
        return
    wide = found[found.spread > AGREEMENT]
    text.paragraph(
        f"Runs called optimal differ in R by more than {AGREEMENT:g} on {len(wide):,} of {len(found):,} instances."
        f" The largest difference is {found.spread.max():.2g}."
    )
    if len(wide):
        rows = [[str(name), row.low, row.high, f"{row.spread:.1e}"] for name, row in wide[:_MOST_LISTED].iterrows()]
        text.table(["Instance", "Lowest R", "Highest R", "Difference"], rows, text_columns=3)
    if len(wide) > _MOST_LISTED:
        text.paragraph("The column satisfaction_error of results.csv shows the rest.")


def _add_machines(text: Document, frame: pd.DataFrame, machines: dict[str, Any]) -> None:
    solvers = frame[["interface", "version"]].dropna(subset="interface").astype("string").fillna("").drop_duplicates()
    named = ", ".join(f"{name} {version}".strip() for name, version in solvers.itertuples(index=False))
    text.heading("Solvers and machines")
    text.paragraph(f"Solvers: {named or 'none'}.")
    for key, machine in machines.items():
        if rows := int((frame.machine == key).sum()):
            packages = ", ".join(f"{name} {version}" for name, version in machine["packages"].items())
            text.paragraph(
                f"{rows:,} rows on {machine['processor']}, {machine['cores']} cores, {machine['memory_gib']} GiB,"
                f" {machine['system']}, Python {machine['python']}, {packages}."
            )
