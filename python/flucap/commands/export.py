"""Write the reachable abstract MDP for Storm, or as sparse arrays."""

from __future__ import annotations

import argparse
import sys

from ..core.errors import InputError
from ..formatting.tabulation import aligned
from ..interop.export import FORMATS, MOST_STATES, export, table_path
from ..interop.space import Space
from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser)
    parser.add_argument("--format", choices=FORMATS, help="(default: as --out ends)")
    parser.add_argument("--out", required=True, metavar="FILE", help="drn also writes FILE.states.csv")
    parser.add_argument(
        "--max-states", type=int, default=MOST_STATES, metavar="N", help=f"refuse more (default: {MOST_STATES})"
    )
    parser.add_argument("--no-abstraction", dest="abstraction", action="store_false", help="write ground states")
    common.add_criterion(parser)


def run(options: argparse.Namespace) -> int:
    format = options.format or options.out.rpartition(".")[2].lower()
    if format not in FORMATS:
        raise InputError(f"give --format {' or '.join(FORMATS)}")
    problem = common.load_files(options)
    for path in (options.out, table_path(options.out)):
        common.refuse_to_overwrite(options.files, path, "--out")
    space = Space(problem, **common.picked(options, "objective", "discount", "dead_end_cost", "abstraction"))
    may_give_up = space.objective not in ("steps", "cost") or options.dead_end_cost is not None
    print(aligned(export(space, options.out, format, options.max_states, may_give_up)), file=sys.stderr)
    return 0
