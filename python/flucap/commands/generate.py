"""Print a seeded colored Blocksworld problem, with its domain."""

from __future__ import annotations

import argparse

from ..core.files import write_atomically
from ..model.generator import GOALS, generate


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--blocks", type=int, required=True)
    parser.add_argument("--colors", type=int, default=0, help="0, the default, makes a goal that names every block")
    parser.add_argument("--goal", choices=GOALS, default="random", help="a random arrangement, or one tower")
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")
    parser.add_argument("--no-domain", dest="domain", action="store_false", help="print the problem alone")
    parser.add_argument("--out", metavar="FILE", help="write to this file")


def run(options: argparse.Namespace) -> int:
    text = generate(options.blocks, options.colors, goal=options.goal, seed=options.seed, domain=options.domain)
    if options.out:
        write_atomically(options.out, text)
    else:
        print(text, end="")
    return 0
