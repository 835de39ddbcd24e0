"""Print a seeded problem of colored Blocksworld or of the ferry, with its domain."""

from __future__ import annotations

import argparse

from ..core.errors import InputError
from ..core.files import write_atomically
from ..model.generator import GOALS, generate, generate_ferry


def configure(parser: argparse.ArgumentParser) -> None:
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--blocks", type=int, help="for Blocksworld")
    size.add_argument("--cars", type=int, help="for the ferry")
    parser.add_argument("--colors", type=int, default=0, help="0, the default, makes a goal that names every block")
    parser.add_argument("--goal", choices=GOALS, default="random", help="a random arrangement, or one tower")
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")
    parser.add_argument("--no-domain", dest="domain", action="store_false", help="print the problem alone")
    parser.add_argument("--out", metavar="FILE", help="write to this file")


def run(options: argparse.Namespace) -> int:
    if options.cars is None:
        text = generate(options.blocks, options.colors, goal=options.goal, seed=options.seed, domain=options.domain)
    elif options.colors or options.goal != "random":
        raise InputError("--colors and --goal go with --blocks")
    else:
        text = generate_ferry(options.cars, seed=options.seed, domain=options.domain)
    if options.out:
        write_atomically(options.out, text)
    else:
        print(text, end="")
    return 0
