"""Open the SWI-Prolog toplevel with the library, and a problem or a saved policy."""

from __future__ import annotations

import argparse
import locale
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from ..core.errors import EngineError, InputError
from ..core.sources import bundled
from ..core.swipl import INSTALL_ADVICE
from ..core.terms import compound
from ..model.problem import Problem, sources_term
from ..policies.documents import requests
from ..policies.general import AppliedPolicy
from ..policies.policy import Policy
from ..solving.planned import PlannedPolicy
from ..solving.solution import Solution
from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser, "*", saved=True)
    # For the toplevel's own `solve`: write the session to this file, and do not open it.
    parser.add_argument("--session", type=Path, help=argparse.SUPPRESS)


def run(options: argparse.Namespace) -> int:
    if options.session:
        _write_session(options, options.session, saved=Path(options.files[0]).resolve())
        return 0
    swipl = shutil.which("swipl")
    if swipl is None:
        raise EngineError(INSTALL_ADVICE)
    command = [swipl, "--quiet", str(bundled("prolog") / "flucap.pl")]
    speaks_unicode = "utf" in locale.getencoding().lower() and os.environ.get("LC_ALL") not in ("C", "POSIX")
    environment = {**os.environ, "FLUCAP_PYTHON": sys.executable} | ({} if speaks_unicode else {"LC_ALL": "C.UTF-8"})
    with tempfile.TemporaryDirectory() as folder:
        if options.files:
            session = Path(folder) / "flucap.session"
            _write_session(options, session, saved=Path(folder) / "policy.json")
            command += ["--", str(session)]
        usual = signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the toplevel's
        try:
            return subprocess.run(command, env=environment, check=False).returncode
        finally:
            signal.signal(signal.SIGINT, usual)


def _write_session(options: argparse.Namespace, path: Path, saved: Path) -> None:
    """Write the session that the toplevel loads. A planned policy is also written to ``saved``, for `why`."""
    given = common.load_files_or_saved(options)
    if isinstance(given, PlannedPolicy) and not saved.exists():
        given.save(saved)
    path.write_text(_term(given, saved) + ".\n", encoding="utf-8")


def _term(given: Problem | Policy, saved: Path) -> str:
    """The term that load_session/1 of session.pl reads."""
    if isinstance(given, Problem):
        return compound("session", sources_term([*given._pfc, *given._functions]), [], "none", [], None)
    if isinstance(given, AppliedPolicy | Solution) and given.general:
        sources = sources_term([*given.problem._pfc, *given.problem._functions])
        return compound("session", sources, [], ("general", given.general._term), [], None)
    if not isinstance(given, PlannedPolicy):
        raise InputError("the toplevel cannot load this kind of policy")
    task = given.task
    steps = requests(given._document(), task.problem.is_open)
    kind = given.states if isinstance(given, Solution) else "rules"
    return compound("session", sources_term(task.problem._pfc), task.options, kind, steps, str(saved))
