:- encoding(utf8).
:- module(flucap_assumptions, [text_assumptions/4]).
:- use_module(library(apply), [foldl/6, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/2, append/3, list_to_set/2, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../calculus/ac1', [op(_, _, _)]).
:- use_module('../reader/pfc', [data_syntax/2]).
:- use_module(sizes, [must_be_small/1]).
:- use_module(syntax,
              [ alternatives/2, expected/3, must_be_atom/3, must_compare_rightly/2, policy_operators/1, read_clause/2,
                read_state/3, refuse_at/4, text_places/6
              ]).

/** <module> Reading the assumptions of a family of problems

docs/reference/policy-language.md describes the text. Each assumption becomes definitions of a general policy, so it
means what the same state would mean in a policy, and the same code evaluates it. A *statement* says
what to do with those definitions:

| `never(Predicate)` | the defined Predicate must hold of nothing |
| `acyclic(Predicate)` | its pairs must form no cycle |
| `connected(Predicate, Type)` | its pairs must lead from every object of Type to every other |
| `goal_parts(Forms)` | each clause of the goal must have one of Forms, which are lists of `true(Atom)` and `false(Atom)` |
*/

:- policy_operators(Operators), data_syntax(flucap_assumptions_text, [op(1190, fx, never)|Operators]).

%!  text_assumptions(+File, +Text:string, -Policy, -Statements:list) is det.
%
%   Policy has no rules, and the definitions of Text with those that stand for its assumptions. Statements has
%   `Statement-Place` for each assumption.
%   @error flucap(input, Message, Position) for a mistake in Text.

text_assumptions(File, Text, policy(Settings, [], Definitions), Statements) :-
    text_places(flucap_assumptions_text, assumptions-"a file of assumptions", File, Text, Settings, Places),
    partition(is_definition, Places, Defining, Others),
    maplist(read_clause, Defining, Written),
    foldl(assumption, Others, Statements, Made, 1, _),
    append([Written|Made], Definitions),
    maplist(must_compare_rightly(Settings), Definitions),
    must_be_small(policy(Settings, [], Definitions)).

is_definition(Place) :- arg(3, Place, define(_)).

assumption(Place, Statement-Place, Definitions, Number, Next) :-
    Next is Number + 1,
    format(atom(Name), "assumption ~d", [Number]),
    arg(3, Place, Clause),
    statement(Clause, Place, Name, Statement, Definitions).

statement(never(Written), Place, Name, never(Name/0), [Count, definition(Name, state([Counted|P], Ns), Place)]) :-
    ( Written = if(fewer(Sides), Guard) -> true ; Written = fewer(Sides), Guard = 1 ),
    !,
    (   Sides = than(A, B) -> maplist(read_state(Place), [A, B, Guard], [Few, Many, state(P, Ns)])
    ;   expected(Place, Sides, "`fewer State than State`")
    ),
    atom_concat(Name, ' count', Counted),
    Count = definition(Counted, fewer(Few, Many), Place).
statement(never(Written), Place, Name, never(Name/Arity), [definition(Head, State, Place)]) :-
    !,
    read_state(Place, Written, State),
    State = state(Positive, _),
    named_variables(Positive, Variables),
    Head =.. [Name|Variables],
    functor(Head, _, Arity).
statement(acyclic(Edges), Place, Name, acyclic(Name/2), Definitions) :-
    is_state(Edges),
    !,
    edge_definitions(Edges, Place, Name, Definitions).
statement(connected(Type, Edges), Place, Name, connected(Name/2, Places/1), [Members|Definitions]) :-
    is_state(Edges),
    !,
    atom_concat(Name, ' places', Places),
    Head =.. [Places, '$VAR'('X')],
    read_state(Place, '$VAR'('X'):Type, State),
    Members = definition(Head, State, Place),
    edge_definitions(Edges, Place, Name, Definitions).
statement(Clause, Place, _, goal_parts(Forms), []) :-
    Clause =.. [goal_parts|Written],
    !,
    maplist(goal_form(Place), Written, Forms).
statement(Clause, Place, Name, Statement, Definitions) :-
    (   Clause = (Premise -> Conclusion) -> true ; Premise = 1, Conclusion = Clause ),
    must_share_nothing_new(Premise, Conclusion, Place),
    statement(never(unless(Premise, Conclusion)), Place, Name, Statement, Definitions).

is_state(Term) :- compound(Term), Term \= '$VAR'(_).

named_variables(Term, Variables) :-
    findall('$VAR'(Name), ( sub_term('$VAR'(Name), Term), \+ sub_atom(Name, 0, _, _, '_#') ), All),
    list_to_set(All, Variables).

% A reader would take such a variable to be the same in both alternatives, and in a state it is not.
must_share_nothing_new(Premise, Conclusion, Place) :-
    alternatives(Conclusion, Parts),
    maplist(named_variables, [Premise|Parts], [Known|Lists]),
    forall(( append(_, [First|Later], Lists), member(Variable, First), \+ memberchk(Variable, Known),
             member(Second, Later), memberchk(Variable, Second)
           ),
           refuse_at(Place, Variable, "~p is in several alternatives, so it must stand before an arrow, as in `~p:type ->`",
                     [Variable, Variable])).

edge_definitions(Edges, Place, Name, Definitions) :-
    (   named_variables(Edges, [From, To|_]) -> Head =.. [Name, From, To]
    ;   expected(Place, Edges, "a state with two variables, which are the ends of an edge")
    ),
    alternatives(Edges, Parts),
    maplist(edge_definition(Place, Head), Parts, Definitions).

edge_definition(Place, Head, Written, definition(Head, State, Place)) :- read_state(Place, Written, State).

goal_form(Place, Written, Literals) :-
    alternatives(Written, Parts),
    maplist(goal_literal(Place), Parts, Literals).

goal_literal(Place, Written, Literal) :-
    (   Written = not(Atom) -> Literal = false(Atom) ; Atom = Written, Literal = true(Atom) ),
    must_be_atom(Place, "a fluent", Atom),
    Atom =.. [_|Arguments],
    forall(( member(Argument, Arguments), Argument \= '$VAR'(_) ), expected(Place, Argument, "a variable")).
