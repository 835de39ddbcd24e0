:- encoding(utf8).
:- module(flucap_policy_names, [policy_in_task/4, goal_fluent/2]).
:- use_module(library(apply), [foldl/5, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module('../calculus/ac1', [op(_, _, _)]).
:- use_module('../calculus/fluents', [fluent_predicate/2, map_arguments/3]).
:- use_module('../compiled/store', [memo/4, store_task/2]).
:- use_module('../reader/spellings', [number_name/2, with_underscores/2, written_number/2]).
:- use_module('../reader/task', [task_predicates/2]).
:- use_module(numbers, [comparison_fluent/3, function_fluent/2]).
:- use_module(syntax, [body_states/2, is_test/1, place_position/3, refuse_at/4, state_operand/3]).

/** <module> The names of a general policy, looked up in a task

A policy may write a name as PPDDL does, or with an underscore for each hyphen. An atom of the goal becomes a fluent of
its own, and so do a comparison and, from version 2 on, an entry of a function that never changes.
*/

%!  policy_in_task(+Store, +Written, -Policy, -Unknown:list) is det.
%
%   Policy is the policy Written with the names that the task has. The action `[]` is `done`. Unknown has
%   `unknown(Predicate, Message, Position)` for each fluent that the task never mentions, and which is so never true.
%   @error flucap(input, Message, Position) for an unknown action, type or object.

policy_in_task(Store, policy(Settings, Rules0, Definitions0), policy(Settings, Rules, Definitions), Unknown) :-
    memo(Store, names, Own, task_names(Store, Own)),
    findall(Predicate, ( member(definition(Head, _, _), Definitions0), fluent_predicate(Head, Predicate) ), Defined),
    _{fluent: Stored, function: Constant} :< Own,
    get_dict(version, Settings, Version),
    (   Version =:= 1 -> Functions = [] ; Functions = Constant ),
    append(Stored, Functions, Fluents),
    put_dict(_{defined: Defined, fluent: Fluents, function: Functions, version: Version, settings: Settings}, Own, Names),
    maplist(named_rule(Names), Rules0, Rules),
    maplist(named_definition(Names), Definitions0, Definitions),
    findall(unknown(Missing, Message, Position),
            ( distinct(Missing, unknown_fluent(Names, Rules0, Definitions0, Missing, Atom, Place)),
              missing(Names, fluent, Atom, Message), place_position(Place, Atom, Position)
            ),
            All),
    sort(1, @<, All, Unknown).

task_names(Store, _{fluent: Fluents, function: Functions, action: Actions, type: Types, object: Objects}) :-
    store_task(Store, Task),
    _{schemas: Schemas, types: Typed, objects: Members, derived: Derived, functions: Given} :< Task,
    task_predicates(Task, Stored),
    pairs_keys(Derived, Others),
    append(Stored, Others, Fluents),
    findall(Name/Arity, ( member(Name/Count-_, Given), Arity is Count + 1, \+ memberchk(Name/Arity, Fluents) ), Functions),
    findall(Action, ( member(schema(Head, _, _, _), Schemas), fluent_predicate(Head, Action) ), Actions),
    findall(Type/0, member(Type-_, Typed), Types),
    findall(Object/0, member(Object-_, Members), Objects).

named_rule(Names, rule(Written, State0, Place), rule(Action, State, Place)) :-
    (   Written == done, \+ known(Names, action, done, _) -> Action = []
    ;   required(Names, Place, action, Written, Head), map_arguments(named_argument(Names, Place), Head, Action)
    ),
    named_state(Names, Place, State0, State).

named_definition(Names, definition(Written, Body0, Place), definition(Head, Body, Place)) :-
    (   known(Names, fluent, Written, _)
    ->  fluent_predicate(Written, Predicate),
        refuse_at(Place, Written, "~q is a fluent of the domain, so the policy cannot define it", [Predicate])
    ;   map_arguments(named_argument(Names, Place), Written, Head)
    ),
    (   Body0 = state(_, _) -> named_state(Names, Place, Body0, Body)
    ;   map_arguments(named_state(Names, Place), Body0, Body)
    ).

named_state(Names, Place, state(Positive0, Negatives0), state(Positive, Negatives)) :-
    maplist(named_conjunction(Names, Place), [Positive0|Negatives0], [Positive|Negatives]).

named_conjunction(Names, Place, Written, Operands) :-
    foldl(numbered_operand(Names, Place), Written, Operands, 1, _).

numbered_operand(Names, Place, Written, Operand, Position, Next) :-
    Next is Position + 1,
    (   comparison_fluent(Position, Written, Operand) -> true
    ;   known(Names, function, Written, Atom)
    ->  function_fluent(Atom, Fluent), map_arguments(named_argument(Names, Place), Fluent, Operand)
    ;   named_operand(Names, Place, Written, Operand)
    ).

named_operand(Names, Place, Term0:Written, Term:Type) :-
    !,
    named_argument(Names, Place, Term0, Term),
    required(Names, Place, type, Written, Type).
named_operand(Names, Place, Written, Operand) :-
    (   written_fluent(Written, Atom0, Kind)
    ->  (   known(Names, fluent, Atom0, Atom) -> true ; Atom = Atom0 ),
        (   Kind == state -> Term = Atom ; Literal =.. [Kind, Atom], goal_fluent(Literal, Term) )
    ;   Term = Written
    ),
    map_arguments(named_argument(Names, Place), Term, Operand).

written_fluent(goal(not(Atom)), Atom, false) :- Atom \= '$VAR'(_), !.
written_fluent(goal(Atom), Atom, true) :- Atom \= '$VAR'(_), !.
written_fluent(Atom, Atom, state) :- \+ is_test(Atom).

%!  goal_fluent(+Literal, -Fluent) is det.
%
%   Fluent says that the goal has Literal, which is `true(Atom)` or `false(Atom)`.

goal_fluent(Literal, Fluent) :-
    Literal =.. [Truth, Atom],
    Atom =.. [Name|Arguments],
    atomic_list_concat([goal, Truth, Name], ' ', Own),
    Fluent =.. [Own|Arguments].

named_argument(_, _, '$VAR'(Name), '$VAR'(Name)) :- !.
% From version 2 on, a number need not be among the values that this problem has.
named_argument(Names, Place, Written, Object) :-
    (   written_number(Written, Value)
    ->  number_name(Value, Name),
        (   get_dict(version, Names, 1), \+ known(Names, object, Name, _)
        ->  missing(Names, object, Name, Message), refuse_at(Place, Written, "~w", [Message])
        ;   Object = Name
        )
    ;   get_dict(settings, Names, Settings), get_dict(any_object, Settings, true), \+ known(Names, object, Written, _)
    ->  Object = Written
    ;   required(Names, Place, object, Written, Object)
    ).

known(Names, Kind, Written, Term) :-
    get_dict(Kind, Names, Known),
    Written =.. [Spelled|Arguments],
    length(Arguments, Arity),
    (   memberchk(Spelled/Arity, Known) -> Name = Spelled
    ;   member(Name/Arity, Known), with_underscores(Name, Spelled) -> true
    ),
    Term =.. [Name|Arguments].

required(Names, Place, Kind, Written, Term) :-
    (   known(Names, Kind, Written, Term) -> true
    ;   missing(Names, Kind, Written, Message), refuse_at(Place, Written, "~w", [Message])
    ).

missing(Names, Kind, Written, Message) :-
    get_dict(Kind, Names, Own),
    (   Kind == fluent -> get_dict(defined, Names, Defined), append(Own, Defined, Known) ; Known = Own ),
    fluent_predicate(Written, Name/Arity),
    with_underscores(Name, Plain),
    (   member(Test, [==, dwim_match]), member(Other/Count, Known),
        with_underscores(Other, Near), call(Test, Plain, Near), Near/Count \== Plain/Arity
    ->  shown(Kind, Near/Count, Shown), format(string(Advice), "; did you mean ~q?", [Shown])
    ;   Advice = ""
    ),
    shown(Kind, Name/Arity, Missing),
    format(string(Message), "the problem has no ~w ~q~w", [Kind, Missing, Advice]).

shown(Kind, Name/Arity, Shown) :- ( memberchk(Kind, [fluent, action]) -> Shown = Name/Arity ; Shown = Name ).

unknown_fluent(Names, Rules, Definitions, Predicate, Atom, Place) :-
    ( member(rule(_, Body, Place), Rules) ; member(definition(_, Body, Place), Definitions) ),
    body_states(Body, States),
    member(State, States),
    state_operand(State, _, Operand),
    written_fluent(Operand, Atom, Kind),
    \+ known(Names, fluent, Atom, _),
    fluent_predicate(Atom, Predicate),
    \+ ( Kind == state, get_dict(defined, Names, Defined), memberchk(Predicate, Defined) ).
