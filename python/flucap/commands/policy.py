"""List a saved policy or value function: each state, its action and its value. A general policy has no values."""

from __future__ import annotations

import argparse

from ..core.options import require_count
from ..planning.policies.general import GeneralPolicy
from ..results.general_listing import general_listing
from ..results.listing import listing_text
from ..results.loading import load_policy
from ..results.tables import FORMATS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED", help="a file from --save")
    parser.add_argument("--format", choices=FORMATS, default="text", help="(default: text)")
    parser.add_argument("--max-states", type=int, metavar="N", help="only the first so many")
    parser.add_argument("--whole", action="store_true", help="write each state in full, as csv always does")


def run(options: argparse.Namespace) -> int:
    if options.max_states is not None:
        require_count("the most states", options.max_states)
    policy = load_policy(options.saved)
    if isinstance(policy, GeneralPolicy):
        print(general_listing(policy, options.format, options.max_states), end="")
    else:
        print(listing_text(policy._listing(options.max_states), options.format, options.whole), end="")
    return 0
