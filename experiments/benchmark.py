"""Time, peak memory and problems solved, side by side with the ground search and any other planner.

    python experiments/benchmark.py --suite colors --seeds 5
    python experiments/benchmark.py --folder problems --planner 'mine=./plan {files}' --plot solved.png

Each run is a process of its own, so times include start-up. In a planner's command, {files} stands for the
files, {file} for one file that holds them all, and {problem} for the problem's name. It is not run by a shell.
FluCaP has solved a problem when it has proven the optimum, and another planner when it ends well in time.
"""

from __future__ import annotations

import argparse
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scores import plot_solved, solved_table, time_ratios
from tabulate import tabulate
from timing import Case, Row, other_row, own_row

import flucap

SUITES = {
    "small": [(blocks, colors, "random") for blocks in (5, 6, 7, 8) for colors in (2, 3, 4)],
    "colors": [(10, 3, "tower"), (11, 5, "random"), (15, 3, "random"), (17, 4, "random")],
    "one-color": [(20, 1, "random"), (28, 1, "random"), (36, 1, "random"), (34, 1, "tower")],
    "ground": [(blocks, 0, "random") for blocks in (8, 11, 15, 18, 21)],
    "huge": [(50, 1, "random"), (100, 1, "random"), (100, 1, "tower")],
}
HEADERS = ("domain", "problem", "planner", "result", "seconds", "peak MB", "value", "gap", "expanded")


def defines(path: Path, kind: str) -> bool:
    text = re.sub(rb";[^\n]*", b"", path.read_bytes())
    return bool(re.search(rb"define\s*\(\s*" + kind.encode(), text, re.IGNORECASE))


def folder_cases(folder: Path, pattern: str) -> Iterator[Case]:
    """A problem without a domain of its own takes the one file beside it that has only a domain."""
    for path in sorted(folder.rglob(pattern)):
        if not path.is_file() or not defines(path, "problem"):
            continue
        files = [path]
        if not defines(path, "domain"):
            beside = [file for file in path.parent.glob("*.pddl") if not defines(file, "problem")]
            domains = [file for file in beside if defines(file, "domain")]
            if len(domains) != 1:
                sys.exit(f"{path}: {len(domains)} domain files stand beside it; name its files with --files")
            files.insert(0, domains[0])
        yield Case(path.parent.resolve().relative_to(folder.resolve().parent).as_posix(), path.stem, files)


def cases(options: argparse.Namespace, scratch: Path) -> Iterator[Case]:
    for suite in options.suite:
        for blocks, colors, goal in SUITES[suite]:
            for seed in range(1, options.seeds + 1):
                path = scratch / f"{goal}-b{blocks}-c{colors}-s{seed}.pddl"
                path.write_text(flucap.generate(blocks, colors, goal=goal, seed=seed), encoding="utf-8")
                yield Case(suite, path.stem, [path])
    for group in options.files:
        files = [Path(name) for name in group.split(",")]
        yield Case(files[-1].resolve().parent.name, files[-1].stem, files)
    for folder in options.folder:
        yield from folder_cases(folder, options.match)


def rows_of(case: Case, options: argparse.Namespace) -> list[Row]:
    flags = {"flucap": [], **({"flucap --no-abstraction": ["--no-abstraction"]} if options.ground else {})}
    limit, others = options.time_limit, [planner.partition("=")[::2] for planner in options.planner]
    rows = [own_row(case, name, own + shlex.split(options.options), limit) for name, own in flags.items()]
    rows += [other_row(case, name, template, limit, options.solved) for name, template in others]
    print(case.domain, case.name, *(f"{row.result} {row.seconds:.2f}" for row in rows), file=sys.stderr)
    return rows


def parsed() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=[], help="generated Blocksworld problems")
    parser.add_argument("--seeds", type=int, default=1, help="how many of each size")
    parser.add_argument("--files", nargs="+", default=[], metavar="FILE[,FILE]", help="problems of your own")
    parser.add_argument("--folder", nargs="+", default=[], type=Path, help="all problems in it, a subfolder a domain")
    parser.add_argument("--match", default="*.pddl", metavar="GLOB", help="only these files of a folder")
    parser.add_argument("--options", default="", help="more flags for flucap, as in --options='--objective steps'")
    parser.add_argument("--ground", action="store_true", help="also run with --no-abstraction")
    parser.add_argument("--planner", action="append", default=[], metavar="NAME=COMMAND", help="also run this")
    parser.add_argument(
        "--solved", default="", type=re.compile, metavar="REGEX", help="what it then prints; a group is the value"
    )
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=1, help="problems at a time")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="problems solved against time (the extra `plot`)")
    options = parser.parse_args()
    if not (options.suite or options.files or options.folder):
        parser.error("give --suite, --files or --folder")
    for words in (shlex.split(planner.partition("=")[2]) for planner in options.planner):
        if not words or not shutil.which(words[0]):
            parser.error("a planner is NAME=COMMAND, with a program that exists")
    return options


def main() -> None:
    options = parsed()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(max(1, options.jobs)) as pool:
        found = list(cases(options, Path(scratch)))
        rows = [row for own in pool.map(lambda case: rows_of(case, options), found) for row in own]
    if not rows:
        sys.exit("no problem was found")
    table = tabulate(rows, HEADERS, "github", floatfmt=("", "", "", "", ".2f", ".0f", ".4f", ".1e"))
    print(table, solved_table(rows), *time_ratios(rows), sep="\n\n")
    if options.plot:
        plot_solved(rows, options.time_limit, options.plot)


if __name__ == "__main__":
    main()
