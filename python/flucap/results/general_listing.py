"""A general policy as a table: each rule with its state (P, N), and then the derived fluents."""

from __future__ import annotations

from ..planning.policies.general import GeneralPolicy
from .listing import wrapped_table

_HEADERS = ["", "action or derived fluent", "state"]


def general_listing(policy: GeneralPolicy, format: str, most: int | None = None) -> str:
    rows = [[str(number), *rule] for number, rule in enumerate(policy.rules[:most], 1)]
    rows += [["where", *definition] for definition in policy.definitions]
    return wrapped_table(_HEADERS, rows, format, long_column=2)
