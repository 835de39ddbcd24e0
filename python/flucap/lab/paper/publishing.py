"""Writing the paper's tables to a folder, in each format and as plots."""

from __future__ import annotations

import itertools
import statistics
from collections import defaultdict
from pathlib import Path

from ...core.files import write_atomically
from ...formatting.plotting import new_figure, save_figure
from ...formatting.tabulation import FORMATS, escaped, render
from ..environment import planner_version
from ..experiment_file import write_cells
from ..reports.contradictions import contradictions
from ..reports.grid import warning_notes
from ..reports.rendered import notes_text
from ..reports.results import Results
from ..result import is_number
from .layout import BLIND, FOVI, LAO, OPEN, Panel, PaperTable

_DOCUMENT = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
%s\end{document}
"""
_PUBLISHED_SECONDS = {
    LAO: ["seconds LAO*"],
    OPEN: ["seconds FluCaP", "seconds"],
    FOVI: ["seconds FOVI"],
    BLIND: ["seconds FluCaP-"],
}


def _notes(report: PaperTable) -> list[str]:
    machines = {
        f"{own.get('processor')}, {own.get('cores')} cores, {own.get('memory_gib')} GiB, {own.get('system')}, with "
        f"FluCaP {planner_version(own)}, Python {versions.get('python')} and {versions.get('swipl', 'no SWI-Prolog')}"
        for own, versions in ((result.environment, result.environment.get("versions", {})) for result in report.results)
    }
    limits = defaultdict(list)
    for row in report.rows:
        seeds = tuple(sorted({result.seed for result in row.results}))
        limits[seeds, row.results[0].time_limit, row.results[0].memory_limit].append(row)
    allowances = [
        f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))} with {seconds:g} s and {megabytes:g} MB each"
        + (f" for the row{'s' * (len(rows) > 1)} of {', '.join(str(row.keys[0]) for row in rows)} blocks" if i else "")
        for i, ((seeds, seconds, megabytes), rows) in enumerate(limits.items())
    ]
    method = (
        f"A figure is the median over {'; '.join(allowances)}. (2/3) says that two of three have one, and time or "
        "memory names what most of them ran out of. A dash was not run."
    )
    flags = [f"The bounds contradict each other. {own}" for own in contradictions(report.results)]
    places = [f"Measured on {machine}." for machine in sorted(machines)]
    return [*flags, method, *report.notes, *warning_notes(report.results), *places]


def _rows(report: PaperTable, panel: Panel) -> list[list[str]]:
    return [[*map(str, row.keys), *(column.text(row) for column in panel.columns)] for row in report.rows]


def _headers(report: PaperTable, panel: Panel) -> list[str]:
    return [*report.keys, *(f"{column.group} {column.label}".strip() for column in panel.columns)]


def as_text(report: PaperTable) -> str:
    """Return a table as plain text, with each column's group above its label."""
    from tabulate import tabulate

    parts = [f"Table {report.number}: {report.title}"]
    for panel in report.panels:
        headers = [*(f"\n{key}" for key in report.keys), *(f"{own.group}\n{own.label}" for own in panel.columns)]
        parts += [panel.title, tabulate(_rows(report, panel), headers, disable_numparse=True, stralign="right")]
    return "\n\n".join(parts) + "\n" + notes_text(_notes(report), "text")


def _as_markdown(report: PaperTable) -> str:
    panels = [
        f"### {own.title}\n\n{render(_headers(report, own), _rows(report, own), 'markdown')}" for own in report.panels
    ]
    heading = f"## Table {report.number}: {escaped(report.title, 'markdown')}\n"
    return "\n".join([heading, *panels]) + notes_text(_notes(report), "markdown")


def _as_latex(report: PaperTable) -> str:
    """Return a LaTeX fragment that needs booktabs and graphicx. A panel wider than the text is scaled down."""
    parts = [f"\\subsection*{{Table {report.number}: {escaped(report.title, 'latex')}}}"]
    for panel in report.panels:
        headers = [*report.keys, *(column.label for column in panel.columns)]
        table = (
            render(headers, _rows(report, panel), "latex")
            .rstrip()
            .replace("\\toprule", "\\toprule\n" + _groups(report, panel))
        )
        box = "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{\\small%"
        parts.append(f"\\subsubsection*{{{escaped(panel.title, 'latex')}}}\n\\noindent{box}\n{table}}}")
    return "\n\n".join([*parts, notes_text(_notes(report), "latex")])


def _groups(report: PaperTable, panel: Panel) -> str:
    cells, rules, first = [""] * len(report.keys), [], len(report.keys) + 1
    for group, columns in itertools.groupby(panel.columns, lambda column: column.group):
        width = len(list(columns))
        cells.append(f"\\multicolumn{{{width}}}{{c}}{{{escaped(group, 'latex')}}}")
        rules.append(f"\\cmidrule(lr){{{first}-{first + width - 1}}}")
        first += width
    return " & ".join(cells) + " \\\\ " + "".join(rules)


def _as_csv(report: PaperTable) -> str:
    columns = [
        column._replace(group=f"{panel.title}: {column.group}") for panel in report.panels for column in panel.columns
    ]
    whole = Panel("", columns)
    return render(_headers(report, whole), _rows(report, whole), "csv")


def publish(report: PaperTable, folder: Path) -> None:
    """Write ``tableN`` in each format, its cells, and ``tables.tex``, a document with all the tables in the folder."""
    writers = {"text": as_text, "markdown": _as_markdown, "latex": _as_latex, "csv": _as_csv}
    for format, suffix in FORMATS.items():
        write_atomically(folder / f"table{report.number}.{suffix}", writers[format](report))
    write_cells(Results(report.results), folder / f"table{report.number}-cells.csv")
    present = sorted(folder.glob("table[1-4].tex"))
    write_atomically(
        folder / "tables.tex", _DOCUMENT % "".join(f"\\input{{{path.stem}}}\\clearpage\n" for path in present)
    )


def plot_times(report: PaperTable, folder: Path) -> None:
    """Plot total time against blocks, as medians over colors and seeds. The paper's figures are dashed."""
    figure = new_figure(7.5, 4.2)
    axes = figure.subplots()
    for name in dict.fromkeys(result.configuration for result in report.results):
        here, paper = defaultdict(list), defaultdict(list)
        for row in report.rows:
            for result in (result for result in row.results if result.configuration == name):
                seconds = result.figure("total_seconds")
                here[row.keys[0]].append(
                    seconds if result.status == "finished" and is_number(seconds) else float("inf")
                )
            for column in row.published.keys() & _PUBLISHED_SECONDS.get(name, []):
                paper[row.keys[0]].append(float(row.published[column].replace("n/a", "inf")))
        (line,) = axes.plot(list(here), list(map(statistics.median_low, here.values())), "o-", markersize=4, label=name)
        axes.plot(
            list(paper), list(map(statistics.median_low, paper.values())), "x--", color=line.get_color(), alpha=0.6
        )
    axes.plot([], [], "x--", color="gray", label="in the paper")
    axes.set(
        yscale="log", xlabel="blocks", ylabel="total seconds", title=f"Table {report.number}: where most cells finished"
    )
    axes.locator_params(axis="x", integer=True)
    figure.legend(loc="outside right upper", fontsize=9)
    save_figure(figure, folder / f"table{report.number}.png")
