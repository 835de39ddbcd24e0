"""A verdict in words. Each function takes what ``Verification.as_dict`` returns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..core.terms import change_text
from ..execution.diagnosis import reason_lines
from ..formatting.notebook import paragraph, preformatted, titled_list
from ..formatting.tabulation import escaped
from ..formatting.wrapping import WIDTH, wrapped
from ..policies.policy import Reason
from ..verification.theory.signature import GOAL

_MOST_STEPS = 24
_ASSUMPTIONS = "Assumptions about the start and the goal:"
_RANK = "Rank. Some outcome of each step shrinks one of these, and leaves the earlier ones as they are:"
_STOPS = {"time": "The time ran out", "memory": "Memory ran out", "interrupt": "It was interrupted"}
_SIGNS = {"->": r"$\rightarrow$", "&": r"$\wedge$", "\\=": r"$\neq$", "=": "$=$", "or": r"$\vee$"}
_TOKEN = re.compile(r"'(?:\\.|[^'])*'|->|\\=|\w+|\s+|.")


def headline(verdict: dict[str, Any]) -> str:
    if verdict["verdict"] == "refuted":
        return "Refuted: the policy fails on a problem of the family, on which another policy is sure of the goal."
    if verdict["verdict"] == "unknown":
        passed = f"The policy passed {verdict['passed']} generated problems."
        return f"Unknown: no proof and no counterexample was found. {passed}"
    limits = " and ".join(f"at most {count} of type {name}" for name, count in verdict["limits"].items())
    return (
        f"Proven{f' for problems with {limits}' * bool(limits)}: the policy reaches the goal with probability 1 on "
        f"every problem that meets the assumptions{', of any size' * (not limits)}."
    )


def assumption_lines(verdict: dict[str, Any]) -> list[str]:
    return [*verdict["assumptions"], *verdict["definitions"]]


def summary(verdict: dict[str, Any]) -> list[str]:
    """Return the lines for the header of a learned policy."""
    lines = wrapped(headline(verdict), WIDTH)
    return lines + [f"  {line}" for line in assumption_lines(verdict) if verdict["verdict"] == "proven"]


def report(verdict: dict[str, Any]) -> str:
    body = {"proven": _proof, "refuted": _counterexample, "unknown": _gap}[verdict["verdict"]](verdict)
    return "\n\n".join([headline(verdict), *body])


def html(verdict: dict[str, Any]) -> str:
    if verdict["verdict"] != "proven":
        return paragraph(headline(verdict)) + preformatted(report(verdict).partition("\n\n")[2])
    lists = titled_list(_ASSUMPTIONS, assumption_lines(verdict)) + titled_list(_RANK, verdict["rank"], "ol")
    return paragraph(headline(verdict)) + lists


def _section(title: str, lines: Iterable[str]) -> str:
    return "\n".join([title, *(part for line in lines for part in wrapped(line, WIDTH, "  "))])


def _proof(verdict: dict[str, Any]) -> Iterator[str]:
    yield _section(_ASSUMPTIONS, assumption_lines(verdict))
    rank = [f"{number}. {text}" for number, text in enumerate(verdict["rank"], 1)]
    yield _section(_RANK, rank)
    yield f"The proof has {len(verdict['obligations'])} obligations."


def _counterexample(verdict: dict[str, Any]) -> Iterator[str]:
    yield verdict["counterexample"].rstrip()
    run, lines = verdict["failing_run"], []
    for number, (action, before, after) in enumerate(
        zip(run["actions"], run["states"], run["states"][1:], strict=False), 1
    ):
        old, new = set(map(tuple, before)), set(map(tuple, after))
        rules = "".join(f"  by rule {own['number']}" for own in run["reasons"][number - 1])
        lines.append(f"{number}. {_atom(action)}  {change_text(new - old, old - new)}{rules}")
    if len(lines) > _MOST_STEPS:
        lines[4 : 4 - _MOST_STEPS] = ["..."]
    if run["ending"] == "loop":
        lines.append(
            f"This is the state before step {1 + run['states'].index(run['states'][-1])} again. No run from it ends."
        )
    else:
        lines.append(
            f"The policy has no action {'here' if run['actions'] else 'at the start'}, and the goal does not hold."
        )
    yield _section("A run that fails:", lines)
    if run["ending"] != "loop" and run["reasons"][-1]:
        yield "\n".join(reason_lines(Reason(**own) for own in run["reasons"][-1]))


def _gap(verdict: dict[str, Any]) -> Iterator[str]:
    if verdict["unsupported"]:
        yield f"The prover cannot express {verdict['unsupported']}."
    if verdict["open_obligation"]:
        yield _section("The open obligation:", [verdict["open_obligation"]])
        if (state := verdict["breaking_state"]) is None:
            yield "No small state breaks it, but the solver could not prove it for every size."
        else:
            action = f", with the action {_atom(verdict['breaking_action'])}" if verdict["breaking_action"] else ""
            yield _section(f"It fails in this state{action}:", [" ".join(map(_atom, state)) or "Nothing is true."])
            yield "If no run can reach that state, say why by an assumption or a helper definition, and verify again."
    if verdict["stopped"]:
        yield f"{_STOPS[verdict['stopped']]} before all was tried."


def _atom(atom: Sequence[str]) -> str:
    name, *objects = atom
    for truth, prefix in GOAL.items():
        if name.startswith(prefix):
            inner = _atom([name.removeprefix(prefix), *objects])
            return f"(goal {inner})" if truth else f"(goal (not {inner}))"
    return f"({' '.join(atom)})"


def latex(verdict: dict[str, Any]) -> str:
    lines = [
        r"\begin{tabular}{@{}lp{0.75\linewidth}@{}}",
        r"\toprule",
        rf"Verdict & {escaped(headline(verdict), 'latex')} \\",
    ]
    rank = [f"{number}. {text}" for number, text in enumerate(verdict["rank"], 1)]
    for title, rows in (("Assumptions", assumption_lines(verdict)), ("Rank", rank)):
        lines += [r"\midrule"] * bool(rows)
        lines += [rf"{title * (not number)} & {_typeset(row)} \\" for number, row in enumerate(rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _typeset(text: str) -> str:
    """Variables are in italics, and connectives are signs."""

    def typeset(token: str) -> str:
        if variable := re.fullmatch(r"([A-Z][A-Za-z]*)([0-9]*)", token):
            return rf"$\mathit{{{variable[1]}}}_{{{variable[2]}}}$".replace("_{}", "")
        return _SIGNS.get(token) or escaped(token, "latex") or " "

    return "".join(map(typeset, _TOKEN.findall(text)))
