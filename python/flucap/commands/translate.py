"""Print a problem in the native .pfc format."""

from __future__ import annotations

import argparse
import sys

from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser)


def run(options: argparse.Namespace) -> int:
    sys.stdout.buffer.write(common.load_files(options).to_pfc().encode())
    return 0
