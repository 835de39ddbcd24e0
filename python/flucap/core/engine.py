"""The embedded SWI-Prolog. This is the only module that imports pyswip.

One thread owns the engine and runs every query, so any thread may call, and the caller stays free to
notice Ctrl-C and its limits. A second thread exists only to tell the first to abandon a query.
"""

from __future__ import annotations

import atexit
import ctypes
import itertools
import json
import os
import queue
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any

from .errors import EngineError, InputError, LimitError, Position, Stopped, UnsupportedError
from .limits import Limits
from .sources import Source, bundled, source_line
from .terms import compound

INSTALL_ADVICE = """SWI-Prolog 9 or later is needed, and was not found. Install it with
    sudo apt-get install swi-prolog-nox    (Debian, Ubuntu)
    brew install swi-prolog                (macOS)
and make sure that `swipl` is on the PATH."""

_POLL_SECONDS = 0.05
_C_STACK_BYTES = 256 * 2**20
_PROLOG_STACK_BYTES = 2**30
_REFUSALS = {"input": InputError, "unsupported": UnsupportedError, "limit": LimitError}


class _Worker:
    """A daemon thread that runs jobs in order."""

    def __init__(self, name: str) -> None:
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = queue.SimpleQueue()
        usual = threading.stack_size(_C_STACK_BYTES)
        try:
            threading.Thread(target=self._run, name=name, daemon=True).start()
        finally:
            threading.stack_size(usual)

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        self._jobs.put((future, job))
        return future

    def _run(self) -> None:
        while True:
            future, job = self._jobs.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)
            del future, job


class _Engine:
    def __init__(self) -> None:
        self.process = os.getpid()
        self._numbers = itertools.count(1)
        self._main = _Worker("flucap-prolog")
        self._signaller = _Worker("flucap-signal")
        self._started = self._main.submit(self._start)

    def _start(self) -> None:
        own_exit, arguments = sys.exit, sys.argv
        try:
            if not all(argument.isprintable() for argument in arguments):
                sys.argv = []  # pyswip encodes them on import, which fails on a path that the locale could not decode
            import pyswip
        except Exception as error:
            raise EngineError(INSTALL_ADVICE) from error
        finally:
            sys.exit, sys.argv = own_exit, arguments  # pyswip replaces sys.exit
        atexit.unregister(pyswip.core.cleanupProlog)  # it would run in a thread that has no engine
        self._pyswip = pyswip
        if self._query("current_prolog_flag(version, Reply)") < 90000:
            raise EngineError(INSTALL_ADVICE)
        self._thread = self._query("thread_self(Self), thread_property(Self, id(Reply))")
        self._query(f"set_prolog_flag(stack_limit, {_PROLOG_STACK_BYTES}), Reply = 0")
        # The C library must convert the path's characters, whatever the locale of the process.
        self._query("ignore(catch(setlocale(ctype, _, 'C.UTF-8'), _, fail)), Reply = 0")
        self._query(f"{compound('use_module', str(bundled('prolog') / 'flucap/services/bridge'), [])}, Reply = 0")
        self._entrance = pyswip.core.PL_predicate("serve", 2, "flucap_bridge")

    def _query(self, goal: str) -> Any:
        try:
            (answer,) = self._pyswip.Prolog.query(goal, maxresult=1)
        except self._pyswip.prolog.PrologError as error:
            raise EngineError(f"SWI-Prolog failed: {str(error)[-300:]}") from None
        return answer["Reply"]

    def _serve(self, number: int, request: str) -> str:
        """The one call that is made often. It passes two texts, which spares pyswip's conversion of terms."""
        core = self._pyswip.core
        frame = core.PL_open_foreign_frame()
        try:
            arguments, reply = core.PL_new_term_refs(2), ctypes.c_char_p()
            core.PL_put_chars(arguments, core.PL_STRING | core.REP_UTF8, -1, f"{number}-({request})".encode())
            query = core.PL_open_query(None, core.PL_Q_NODEBUG | core.PL_Q_CATCH_EXCEPTION, self._entrance, arguments)
            try:
                if core.PL_next_solution(query):
                    core.PL_get_chars(arguments + 1, ctypes.byref(reply), core.CVT_STRING | core.REP_UTF8)
                return '["abandoned"]' if reply.value is None else reply.value.decode()
            finally:
                core.PL_cut_query(query)
        finally:
            core.PL_discard_foreign_frame(frame)

    def _abandon(self, number: int) -> None:
        core = self._pyswip.core
        if core.PL_thread_self() < 0:
            core.PL_thread_attach_engine(None)
        frame = core.PL_open_foreign_frame()
        goal = core.PL_new_term_ref()
        core.PL_chars_to_term(f"thread_signal({self._thread}, flucap_bridge:abandon({number}))", goal)
        core.PL_call(goal, None)
        core.PL_discard_foreign_frame(frame)

    def post(self, request: str) -> tuple[int, Future[str]]:
        number = next(self._numbers)

        def job() -> str:
            self._started.result()
            return self._serve(number, request)

        return number, self._main.submit(job)

    def ask(self, request: str, limits: Limits | None) -> str:
        number, future = self.post(request)
        try:
            while True:
                try:
                    return future.result(_POLL_SECONDS)
                except TimeoutError:
                    if limits:
                        limits.check()
        except BaseException:
            while not future.cancel() and not future.done() and self._started.done():
                self._signaller.submit(lambda: self._abandon(number))
                wait([future], _POLL_SECONDS)
            raise


_engine: _Engine | None = None
_lock = threading.RLock()


def start() -> _Engine:
    """Begin to load SWI-Prolog, without waiting for it."""
    global _engine
    with _lock:
        if _engine is None:
            _engine = _Engine()
    if _engine.process != os.getpid():
        raise EngineError("SWI-Prolog does not survive a fork: start worker processes with 'spawn'")
    return _engine


def post(service: str, name: str, *arguments: object) -> None:
    """Send a request whose answer is of no interest. Safe in a finalizer."""
    if _engine is not None and _engine.process == os.getpid():
        _engine.post(f"{service}:{compound(name, *arguments)}")


def call(
    service: str, name: str, *arguments: object, limits: Limits | None = None, sources: Sequence[Source] = ()
) -> Any:
    """The answer of a predicate in ``prolog/flucap/services``. Errors quote their line from ``sources``."""
    return counted(service, name, *arguments, limits=limits, sources=sources)[0]


def counted(
    service: str, name: str, *arguments: object, limits: Limits | None = None, sources: Sequence[Source] = ()
) -> tuple[Any, int]:
    """The same, and the inferences that it took."""
    kind, *details = json.loads(start().ask(f"{service}:{compound(name, *arguments)}", limits))
    if kind == "ok":
        return details[0], details[1]
    if kind == "memory":
        raise Stopped("memory")
    if kind in _REFUSALS:
        message, place = details
        position = Position(*place) if place else None
        raise _REFUSALS[kind](message, position, position and source_line(sources, position))
    raise EngineError(f"the Prolog core failed in {service}:{name}: {' '.join(details) or kind}")
