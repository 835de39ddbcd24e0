"""SWI-Prolog in this process, as a guest of whatever else runs there. This is the only module that imports pyswip.

The module uses pyswip's bindings of the C interface, since ``Prolog.query`` allows only one open query in a whole
process. ``python -m flucap.core.swipl`` compiles the core into the cache, from where it loads four times as fast.
"""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import hashlib
import importlib.util
import locale
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from .cache import cache_folder, end_compiler, read_code, start_compiler, with_checksum
from .errors import EngineError
from .files import write_atomically
from .sources import bundled
from .terms import compound

INSTALL_ADVICE = """SWI-Prolog 9 or later is needed, and was not found. Install it with
    sudo apt-get install swi-prolog-nox    (Debian, Ubuntu)
    brew install swi-prolog                (macOS)
and make sure that `swipl` is on the PATH."""

_SERVICES = bundled("prolog") / "flucap" / "services"
_OPTIONS = ["./", "-q", "--no-signals", "-f", "none", "--no-packs"]
_LEAST_STACK_MEGABYTES, _MOST_STACK_MEGABYTES = 8, 1024
_FLAGS = {"float_format": "~15|", "prefer_rationals": False, "iso": False, "occurs_check": False}
"""The Prolog flags of the engine's thread, whatever a host program has set for its own threads."""
_UNUSABLE = b"unusable"
"""This marker is stored in place of a digest if SWI-Prolog cannot load the file that it has compiled."""
_CTYPE_MASK = 2 if sys.platform == "darwin" else 1


def _initialized() -> Any:
    """Start Prolog and return pyswip's bindings. A plain import of pyswip would load the user's init.pl."""
    spec = importlib.util.find_spec("pyswip")
    assert spec and spec.loader
    own_exit, arguments, own_locale = sys.exit, sys.argv, locale.setlocale(locale.LC_ALL)
    package = sys.modules["pyswip"] = importlib.util.module_from_spec(spec)
    try:
        if not all(argument.isprintable() for argument in arguments):
            sys.argv = []  # pyswip encodes them on import, which fails on a path that the locale could not decode
        from pyswip import core

        atexit.unregister(core.cleanupProlog)  # it would run in a thread that has no engine
        options = _OPTIONS + ([f"--home={core.SWI_HOME_DIR}"] if core.SWI_HOME_DIR else [])
        core.PL_initialise(len(options), options)
        spec.loader.exec_module(package)
    except BaseException:
        del sys.modules["pyswip"]
        raise
    finally:
        sys.exit, sys.argv = own_exit, arguments
        locale.setlocale(locale.LC_ALL, own_locale)
    return core


def _speak_utf8() -> None:
    """Give this thread a UTF-8 locale, so that the C library can convert any path whatever the process's locale."""
    with contextlib.suppress(AttributeError, OSError, TypeError):
        library = ctypes.CDLL(None)
        library.newlocale.restype = ctypes.c_void_p
        if own := library.newlocale(_CTYPE_MASK, b"C.UTF-8", None):
            library.uselocale(ctypes.c_void_p(own))


class Swipl:
    """The embedded SWI-Prolog. Only the thread that has created or ``adopted`` this object may call ``serve``."""

    def __init__(self) -> None:
        self.is_guest = "pyswip" in sys.modules
        """Whether the program had started Prolog itself."""
        try:
            self._core = importlib.import_module("pyswip.core") if self.is_guest else _initialized()
        except Exception as error:
            raise EngineError(INSTALL_ADVICE) from error
        self.adopted()

    def adopted(self) -> Swipl:
        """Make the present thread the one that serves."""
        _speak_utf8()
        if not self.holds("current_prolog_flag(version, Version), Version >= 90000"):
            raise EngineError(INSTALL_ADVICE)
        self.thread, self._stack_megabytes = self._core.PL_thread_self(), 0
        for flag, value in _FLAGS.items():
            self.holds(compound("set_prolog_flag", flag, value))
        return self

    def fit_stacks(self, spare_megabytes: float) -> None:
        """Keep Prolog's stacks within a third of the spare memory. They grow in one jump, by copying, so no check
        from outside would come in time."""
        share = min(max(spare_megabytes / 3, _LEAST_STACK_MEGABYTES), _MOST_STACK_MEGABYTES)
        step = 2 ** int(math.log2(share)) // 4  # so that the limit is not set anew for each small change
        if (megabytes := int(share // step * step)) != self._stack_megabytes:
            self.holds(f"trim_stacks, set_prolog_flag(stack_limit, {megabytes * 2**20})")
            self._stack_megabytes = megabytes

    def holds(self, goal: str) -> bool:
        """Tell whether a goal succeeds. An exception counts as failure. Any thread may call this."""
        if self._core.PL_thread_self() < 0 and self._core.PL_thread_attach_engine(None) < 0:
            raise MemoryError
        return self._answer(self._core.PL_predicate("call", 1, "system"), goal, is_goal=True) is not None

    def serve(self, request: str) -> str | None:
        """Call serve/2 of bridge.pl. The request and the reply are text, which avoids pyswip's slow term conversion."""
        return self._answer(self._entrance, request, is_goal=False)

    def _answer(self, predicate: Any, text: str, is_goal: bool) -> str | None:
        """SWI-Prolog converts each reply in a buffer of its own, and keeps that buffer until it is released here."""
        core, buffers = self._core, ctypes.c_void_p()
        core._lib.PL_mark_string_buffers(ctypes.byref(buffers))
        frame = core.PL_open_foreign_frame()
        try:
            arguments, reply = core.PL_new_term_refs(2), ctypes.c_char_p()
            if is_goal:
                core._lib.PL_put_term_from_chars(
                    core.term_t(arguments), core.REP_UTF8, ctypes.c_size_t(-1), text.encode()
                )
            else:
                core.PL_put_chars(arguments, core.PL_STRING | core.REP_UTF8, -1, text.encode())
            query = core.PL_open_query(None, core.PL_Q_NODEBUG | core.PL_Q_CATCH_EXCEPTION, predicate, arguments)
            try:
                if not core.PL_next_solution(query):
                    return None
                core.PL_get_chars(arguments + 1, ctypes.byref(reply), core.CVT_STRING | core.REP_UTF8)
                return (reply.value or b"").decode()
            finally:
                core.PL_cut_query(query)
        finally:
            core.PL_discard_foreign_frame(frame)
            core._lib.PL_release_string_buffers_from_mark(buffers)

    def load_core(self, trial: Path | None = None) -> None:
        """Load the core. If a host started Prolog, read the sources: the compiled core has its own libraries."""
        path = None if self.is_guest or trial else self._compiled_path()
        verdict = path and read_code(path.with_suffix(".sum"))
        if trial or (path and verdict == _digest(path)):
            self.holds(compound("load_files", str(trial or path), []))
        elif path and verdict != _UNUSABLE:  # the file is missing or damaged
            start_compiler(path.parent, __name__)
        if not self.holds(compound("use_module", str(_SERVICES / "bridge"), [])):
            raise EngineError(f"SWI-Prolog cannot load {_SERVICES / 'bridge.pl'}")
        self._entrance = self._core.PL_predicate("serve", 2, "flucap_bridge")

    def _compiled_path(self) -> Path | None:
        """Return the path of the compiled core, which changes whenever the core's files or SWI-Prolog change."""
        root, library = bundled("prolog"), self._core._lib._name
        folder = cache_folder(os.fsencode(f"{root} {library}"))
        try:
            files = [library, *(os.path.join(at, name) for at, _, names in os.walk(root) for name in names)]
            stamps = sorted((stat.st_mtime_ns, stat.st_size) for stat in map(os.stat, files))
        except OSError:
            return None
        return folder and folder / f"core-{hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]}.qlf"

    def compile_core(self) -> None:
        """Compile the core into the cache. The file is kept only if another process loads it without any message."""
        if not (path := self._compiled_path()):
            return
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            listing, made = Path(folder) / "core.pl", Path(folder) / "core.qlf"
            self.holds(compound("use_module", str(_SERVICES / "quick_load"), []))
            self.holds(f"flucap_quick_load:{compound('compile_services', str(listing))}")
            command = [sys.executable, "-P", "-m", "flucap.core.swipl", str(made)]
            tried = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False)
            for stale in path.parent.glob("core-*"):
                stale.unlink(missing_ok=True)
            if is_good := tried.returncode == 0 and not tried.stderr and made.exists():
                made.replace(path)
            write_atomically(path.with_suffix(".sum"), with_checksum(_digest(path) if is_good else _UNUSABLE))
        end_compiler(path.parent)

    def leave(self) -> None:
        """Detach the calling thread from Prolog. Each thread that has used Prolog calls this before the process ends.

        A host that started Prolog ends it, and would wait for the thread. If FluCaP started Prolog, pyswip's exit hook
        is gone, so Prolog's halt hooks are run and its output is flushed here.
        """
        if not self.is_guest and self._core.PL_thread_self() == self.thread:
            self.holds("'$run_at_halt'")
            self.holds("forall(stream_property(Stream, output), catch(flush_output(Stream), _, true))")
        elif self._core.PL_thread_self() >= 0:
            self._core._lib.PL_thread_destroy_engine()


def _digest(path: Path) -> bytes:
    try:
        return hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return b""


def _try(compiled: Path) -> None:
    swipl = Swipl()
    swipl.load_core(compiled)
    question = '1-(logic:ask([], member, ["on(a, b)", "on(X, b)"]))'
    sys.exit(not swipl.holds("current_module(flucap_service_search)") or '"ok"' not in (swipl.serve(question) or ""))


if __name__ == "__main__":
    _try(Path(sys.argv[1])) if sys.argv[1:] else Swipl().compile_core()
