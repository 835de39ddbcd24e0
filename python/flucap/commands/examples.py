"""Copy the example domains into a folder."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..core.errors import InputError
from ..core.files import write_atomically
from ..core.sources import bundled


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="domains", metavar="FOLDER", help="(default: domains)")


def run(options: argparse.Namespace) -> int:
    folder = Path(options.folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is not a folder")
    examples = {folder / path.name: path.read_bytes() for path in sorted(bundled("domains").iterdir())}
    for target, content in examples.items():
        if target.exists() and target.read_bytes() != content:
            raise InputError(f"{target} exists and differs from the example; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for target, content in examples.items():
        write_atomically(target, content)
        print(target)
    return 0
