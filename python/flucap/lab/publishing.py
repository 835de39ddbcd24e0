"""Writing the reports of paper_tables.py to a folder."""

from __future__ import annotations

import textwrap
from pathlib import Path

from ..core.files import write_atomically
from ..results.plots import new_figure, save_figure
from ..results.tables import FORMATS, escaped, render
from .paper_tables import Report

_DOCUMENT = r"""\documentclass{article}
\usepackage[landscape,margin=1.5cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
%s\end{document}
"""


def _notes(report: Report) -> list[str]:
    machines = {
        f"{e['processor']}, {e['cores']} cores, {e['memory_gib']} GiB, {e['system']}; "
        + ", ".join(version if name == "swipl" else f"{name} {version}" for name, version in e["versions"].items())
        for e in (result.environment for result in report.results)
    }
    first = report.results[0]
    allowance = f"{first.time_limit:g} s and {first.memory_limit:g} MB"
    limits = f"Seed {first.seed}; each cell had {allowance}, and n/a names what ran out."
    return [*report.notes, limits, *(f"Measured on {machine}." for machine in sorted(machines))]


def as_text(report: Report) -> str:
    panels = [f"{panel.title}\n\n{render(panel.headers, panel.rows, 'text')}" for panel in report.panels]
    notes = "\n".join(textwrap.fill(note, 110) for note in _notes(report))
    return "\n".join([f"Table {report.number}: {report.title}\n", *panels, notes]) + "\n"


def _as_markdown(report: Report) -> str:
    panels = [f"### {panel.title}\n\n{render(panel.headers, panel.rows, 'markdown')}" for panel in report.panels]
    notes = "".join(f"- {escaped(note, 'markdown')}\n" for note in _notes(report))
    return "\n".join([f"## Table {report.number}: {report.title}\n", *panels, notes])


def _as_latex(report: Report) -> str:
    """A fragment that needs booktabs and graphicx. A panel that is too wide is scaled down."""
    parts = [f"\\subsection*{{Table {report.number}: {escaped(report.title, 'latex')}}}"]
    for panel in report.panels:
        box = "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%"
        table = render(panel.headers, panel.rows, "latex").rstrip()
        parts.append(f"\\subsubsection*{{{escaped(panel.title, 'latex')}}}\n\\noindent{box}\n{table}}}")
    parts += [f"\\smallskip\\noindent{{\\footnotesize {escaped(note, 'latex')}\\par}}" for note in _notes(report)]
    return "\n\n".join(parts) + "\n"


def _as_csv(report: Report) -> str:
    first, *others = report.panels
    headers = first.headers + [header for panel in others for header in panel.headers[report.keys :]]
    rows = [
        row + [cell for panel in others for cell in panel.rows[i][report.keys :]] for i, row in enumerate(first.rows)
    ]
    return render(headers, rows, "csv")


def publish(report: Report, folder: Path) -> None:
    """Writes ``tableN`` in each format, and ``tables.tex``, a document with all the tables that the folder has."""
    writers = {"text": as_text, "markdown": _as_markdown, "latex": _as_latex, "csv": _as_csv}
    for format, suffix in FORMATS.items():
        write_atomically(folder / f"table{report.number}.{suffix}", writers[format](report))
    present = sorted(folder.glob("table[1-4].tex"))
    write_atomically(
        folder / "tables.tex", _DOCUMENT % "".join(f"\\input{{{path.stem}}}\\clearpage\n" for path in present)
    )


def plot_times(report: Report, folder: Path) -> None:
    """Total time against blocks. The line joins the medians of each size."""
    from statistics import median

    figure = new_figure(7, 4.2)
    axes = figure.subplots()
    for name, points in report.times.items():
        sizes = sorted({blocks for blocks, _ in points})
        (line,) = axes.plot(sizes, [median(s for b, s in points if b == size) for size in sizes], label=name)
        axes.plot([b for b, _ in points], [s for _, s in points], "o", markersize=4, color=line.get_color())
    axes.axhline(report.results[0].time_limit, color="gray", linestyle=":", label="time limit")
    axes.set(
        yscale="log", xlabel="blocks", ylabel="total seconds", title=f"Table {report.number}: the cells that finished"
    )
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.legend()
    save_figure(figure, folder / f"table{report.number}.png")
