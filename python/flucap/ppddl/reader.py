"""Finding the domain and the problem among PPDDL files, and checking their sections."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..core.errors import FlucapWarning, InputError, UnsupportedError, suggestion
from ..core.sources import Source
from .expressions import Expression, Group, Located, Word, read_expressions
from .formulas import CONNECTIVES, TRUE, Vocabulary, as_group, as_name, as_number, names_function, operands, typed_words
from .tree import Action, Atom, Formula, Task, Typed

_SECTIONS = {
    "domain": (":requirements", ":types", ":constants", ":predicates", ":functions", ":action"),
    "problem": (":domain", ":requirements", ":objects", ":init", ":goal", ":goal-reward", ":metric"),
}
_SINGLE = (":domain", ":goal", ":goal-reward", ":metric")
_UNSUPPORTED = {
    ":durative-action": "durative actions (:durative-action)",
    ":derived": "derived predicates (:derived)",
    ":axiom": "derived predicates (:axiom)",
    ":constraints": "trajectory constraints (:constraints)",
    ":process": "processes (:process)",
    ":event": "events (:event)",
    ":horizon": "finite horizons (:horizon)",
}
_ACTION_PARTS = (":parameters", ":precondition", ":effect")
_NO_VARIABLES: frozenset[str] = frozenset()


@dataclass
class Definition:
    """A ``(define ...)`` with its sections by keyword."""

    kind: str
    name: str
    place: Group
    sections: dict[str, list[Group]]

    def items(self, keyword: str) -> list[Expression]:
        return [item for section in self.sections[keyword] for item in section.items[1:]]

    def single(self, keyword: str) -> Expression | None:
        return operands(self.sections[keyword][0], 1)[0] if self.sections[keyword] else None


def _warn(place: Located, message: str) -> None:
    warnings.warn("{}:{}:{}: ".format(*place.position) + message, FlucapWarning, stacklevel=2)


def read_definitions(sources: Sequence[Source]) -> list[Definition]:
    definitions = []
    for source in sources:
        expressions = read_expressions(source)
        if not expressions:
            raise Located(source, 1, 1).error("the file is empty: expected (define (domain ...)) or a problem")
        definitions += [_definition(e) for e in expressions if not (isinstance(e, Group) and e.head == "in-package")]
    return definitions


def _definition(expression: Expression) -> Definition:
    if not isinstance(expression, Group) or expression.head != "define" or len(expression.items) < 2:
        early = isinstance(expression, Group) and expression.head.startswith(":")
        advice = "; one parenthesis too many may have closed the definition before it" if early else ""
        raise expression.error(f"expected (define ...), found {expression}{advice}")
    title = expression.items[1]
    if not isinstance(title, Group) or title.head not in _SECTIONS:
        raise title.error(f"expected (domain NAME) or (problem NAME), found {title}")
    known = _SECTIONS[title.head]
    sections: dict[str, list[Group]] = defaultdict(list)
    for section in expression.items[2:]:
        if isinstance(section, Word):
            raise section.error(f"stray token {section}: expected a section in parentheses, such as ({known[-1]} ...)")
        if section.head in _UNSUPPORTED:
            raise section.error(f"{_UNSUPPORTED[section.head]} are not supported", UnsupportedError)
        if section.head not in known:
            raise section.error(f"unknown section {section} in a {title.head}{suggestion(section.head, known)}")
        if section.head in _SINGLE and sections[section.head]:
            raise section.error(f"{section.head} is given twice")
        sections[section.head].append(section)
    return Definition(title.head, as_name(operands(title, 1)[0], "a name"), expression, sections)


def choose(definitions: list[Definition], wanted: str | None) -> tuple[Definition, Definition]:
    """The problem, by name if there are several, and its domain."""
    problems = [d for d in definitions if d.kind == "problem"]
    names = [problem.name for problem in problems]
    if not problems:
        raise InputError("no problem is defined in these files: give the problem file too")
    if wanted is not None:
        problems = [problem for problem in problems if problem.name == wanted.lower()]
        if not problems:
            raise InputError(f"no problem is named '{wanted}'; these are defined: {', '.join(names)}")
    if len(problems) > 1:
        raise problems[1].place.error(f"several problems are defined ({', '.join(names)}): choose one with --problem")
    (problem,) = problems
    reference = problem.single(":domain")
    if reference is None:
        raise problem.place.error("the problem does not name its domain: add (:domain NAME)")
    name = as_name(reference, "the name of a domain")
    domains = [d for d in definitions if d.kind == "domain"]
    matching = [domain for domain in domains if domain.name == name]
    if not matching:
        given = ", ".join(f"'{domain.name}'" for domain in domains)
        found = f"but the domain given is {given}" if domains else "which is not among the files: give its file too"
        raise reference.error(f"the problem is for domain '{name}', {found}")
    own = [domain for domain in matching if domain.place.source is problem.place.source] or matching
    if any(_words(domain.place) != _words(own[0].place) for domain in own[1:]):
        raise own[1].place.error(f"domain '{name}' is defined twice, in different ways")
    if any(_words(domain.place) != _words(own[0].place) for domain in matching if domain is not own[0]):
        _warn(own[0].place, f"the problem's file has its own version of domain '{name}', and that one is used")
    return own[0], problem


def _words(expression: Expression) -> object:
    return expression.text if isinstance(expression, Word) else [_words(item) for item in expression.items]


def check_domain(domain: Definition) -> None:
    """Check a domain that comes without a problem."""
    vocabulary = Vocabulary(any_object=True)
    _declarations(domain, [domain], vocabulary)
    _actions(domain, vocabulary)


def read_task(domain: Definition, problem: Definition) -> Task:
    vocabulary = Vocabulary()
    types, objects = _declarations(domain, [domain, problem], vocabulary)
    actions = _actions(domain, vocabulary)
    facts: list[Atom] = []
    chances: list[Formula] = []
    _read_start(problem.items(":init"), vocabulary, facts, chances)
    goal = problem.single(":goal")
    flags = {word.text for d in (domain, problem) for word in d.items(":requirements") if isinstance(word, Word)}
    written_reward = problem.single(":goal-reward")
    metric = _metric(problem)
    rewards = bool(flags & {":rewards", ":mdp"})
    if not rewards and (vocabulary.uses_reward or written_reward is not None):
        _warn(domain.place, "rewards are used without the :rewards requirement, which is taken as given")
        rewards = True
    goal_reward = Fraction(not rewards) if written_reward is None else as_number(written_reward)
    if written_reward is not None and goal_reward < 0:
        raise written_reward.error("a negative goal reward is not supported", UnsupportedError)
    return Task(
        domain.name,
        problem.name,
        types,
        objects,
        actions,
        tuple(dict.fromkeys(facts)),
        tuple(chances),
        None if goal is None else vocabulary.condition(goal, _NO_VARIABLES),
        goal_reward,
        metric or ("reward" if rewards else "probability"),
    )


def _declarations(domain: Definition, definitions: list[Definition], vocabulary: Vocabulary) -> tuple[Typed, Typed]:
    types = [
        (as_name(word, "a type"), tuple(parent.text for parent in parents) or ("object",))
        for section in domain.sections[":types"]
        for word, parents in typed_words(section.items[1:])
    ]
    vocabulary.types.update(name for child, parents in types for name in (child, *parents))
    objects = [
        (as_name(word, "the name of an object"), vocabulary.type_names(own))
        for definition in definitions
        for section in definition.sections[":constants"] + definition.sections[":objects"]
        for word, own in typed_words(section.items[1:])
    ]
    vocabulary.objects.update(name for name, _ in objects)
    for item in domain.items(":predicates"):
        first, *rest = item.items if isinstance(item, Group) and item.items else [item]
        name = as_name(first, "the name of a predicate")
        arity = len(vocabulary.variables(rest, different=False))
        if name in CONNECTIVES:
            raise first.error(f"{first} cannot name a predicate")
        if vocabulary.predicates.setdefault(name, arity) != arity:
            raise first.error(f"predicate {first} is declared twice, with different numbers of arguments")
    for item in domain.items(":functions"):
        if not any(names_function(item, word) for word in ("reward", "-", "number")):
            raise item.error(f"numeric fluents other than reward are not supported, found {item}", UnsupportedError)
    return tuple(types), tuple(objects)


def _actions(domain: Definition, vocabulary: Vocabulary) -> tuple[Action, ...]:
    actions: dict[str, Action] = {}
    for section in domain.sections[":action"]:
        if len(section.items) < 2:
            raise section.error("the action has no name")
        name = as_name(section.items[1], "the name of an action")
        if name in actions:
            raise section.items[1].error(f"action '{name}' is defined twice")
        parts = _action_parts(section.items[2:])
        declared = as_group(parts[":parameters"], "the parameters").items if ":parameters" in parts else []
        parameters = vocabulary.variables(declared)
        scope = frozenset(variable for variable, _ in parameters)
        precondition = vocabulary.condition(parts[":precondition"], scope) if ":precondition" in parts else TRUE
        effect = vocabulary.effect(parts[":effect"], scope) if ":effect" in parts else TRUE
        actions[name] = Action(name, parameters, precondition, effect)
    return tuple(actions.values())


def _action_parts(items: list[Expression]) -> dict[str, Expression]:
    parts: dict[str, Expression] = {}
    rest = iter(items)
    for key in rest:
        if not isinstance(key, Word) or key.text not in _ACTION_PARTS:
            advice = suggestion(key.text, _ACTION_PARTS) if isinstance(key, Word) else ""
            raise key.error(f"expected :parameters, :precondition or :effect, found {key}{advice}")
        value = next(rest, None)
        if value is None or key.text in parts:
            raise key.error(f"{key} {'has no value' if value is None else 'is given twice'}")
        parts[key.text] = value
    return parts


def _read_start(items: list[Expression], vocabulary: Vocabulary, facts: list[Atom], chances: list[Formula]) -> None:
    for item in items:
        head = item.head if isinstance(item, Group) else None
        if isinstance(item, Group) and (head == "and" or not item.items):
            _read_start(item.items[1:], vocabulary, facts, chances)
        elif head == "probabilistic":
            chances.append(vocabulary.effect(item, _NO_VARIABLES, in_start=True))
        elif isinstance(item, Group) and head == "not":
            vocabulary.atom(operands(item, 1)[0], _NO_VARIABLES)  # what is not listed is false already
        elif isinstance(item, Group) and head == "=":
            fluent, value = operands(item, 2)
            if not names_function(fluent, "reward") or as_number(value) != 0:
                raise item.error(
                    "numeric fluents are not supported, but for a reward that starts at 0", UnsupportedError
                )
        else:
            facts.append(vocabulary.atom(item, _NO_VARIABLES))


def _metric(problem: Definition) -> str | None:
    """The objective that the metric settles, if it does."""
    for section in problem.sections[":metric"]:
        direction, quantity = operands(section, 2)
        for wanted, name, objective in (
            ("maximize", "reward", None),
            ("minimize", "total-time", "steps"),
            ("maximize", "goal-achieved", "probability"),
            ("maximize", "goal-probability", "probability"),
        ):
            if names_function(direction, wanted) and names_function(quantity, name):
                return objective
        supported = "maximize (reward), maximize (goal-achieved) and minimize (total-time)"
        raise section.error(f"this metric is not supported; those that are: {supported}", UnsupportedError)
    return None
