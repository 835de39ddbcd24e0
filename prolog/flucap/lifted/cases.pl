:- encoding(utf8).
:- module(flucap_cases, [condition_states/3, schema_case/4, assume/6, unchanged/1]).
:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, same_length/2, select/3, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../fluents', [map_arguments/3]).
:- use_module('../effects', [events_outcomes/3]).
:- use_module('../errors', [refuse/4]).
:- use_module('../formulas', [effect_part/2, negation/2]).
:- use_module('../task', [most_paid/3]).
:- use_module(descriptions).
:- use_module(universe).

/** <module> Conditions and schemas, split into cases

A condition becomes a union of descriptions. A schema becomes cases

    case(Action, Pre, Reward, [change(Deletes, Adds)-Probability, ...])

in which Pre decides every conditional effect, so that each of nature's choices is a plain change.

The fragment is what a description can say: under a universal quantifier only negated fluents, and no
universal effect but a plain delete. In mode `exact` anything else is refused by name and position.
In mode `relaxed` such a condition is taken as possibly true, and such an effect only pays the most that it
can: what it adds and deletes is left out.
*/

%!  condition_states(+Universe, +Condition, -States:list) is det.

condition_states(Universe, Condition0, States) :-
    varnumbers(Condition0, Condition),
    findall(State,
            ( assume(in(Universe, exact), [Condition], [], _, s([], [], []), State0),
              tidied(Universe, State0, State)
            ),
            States).

%!  schema_case(+Universe, +Mode, +Schema, -Case) is nondet.

schema_case(Universe, Mode, Schema, case(Head, Pre, Reward, Outcomes)) :-
    varnumbers(Schema, schema(Head, Parameters, Condition, Effect)),
    In = in(Universe, Mode),
    assume(In, [Condition], Parameters, _, s([], [], []), State0),
    events(In, Effect, Events, [], State0, State1),
    tidied(Universe, State1, Pre),
    events_outcomes(Events, Reward, Raw),
    maplist(net_change(Universe, Pre), Raw, Net),
    keysort(Net, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Change-P, ( member(Change-Ps, Groups), sum_list(Ps, P) ), Merged),
    partition(unchanged, Merged, Idle, Active),
    append(Active, Idle, Outcomes).

%!  unchanged(+Outcome) is semidet.

unchanged(change([], [])-_).

net_change(Universe, Pre, change(Deletes0, Adds0)-P, change(Deletes, Adds)-P) :-
    exclude(false_in(Universe, Pre), Deletes0, Deletes),
    exclude(stays_true(Pre, Deletes), Adds0, Adds).

false_in(Universe, Pre, Fluent) :-
    \+ ( compound(Fluent), arg(_, Fluent, t(_, all(_))) ),
    forbids(Universe, Pre, n([], [Fluent], [])).

stays_true(s(_, P, _), Deletes, Fluent) :-
    memberchk(Fluent, P),
    \+ deleted(Fluent, Deletes).

%!  assume(+In, +Conditions:list, +Variables0:list, -Variables:list, +State0, -State) is nondet.
%
%   The States cover the members of State0 that satisfy Conditions, with a term for each of the
%   `Variable-Types`. A variable gets its term as late as possible, so that contradictions cut early.

assume(In, [], Variables, Variables, State0, State) :-
    !,
    pairs_keys(Variables, All),
    foldl(bind(In, Variables), All, State0, State).
assume(In, Conditions0, Variables0, Variables, State0, State) :-
    next_condition(Conditions0, Condition, Conditions1),
    step(Condition, In, Conditions1, Conditions, Variables0, Variables1, State0, State1),
    assume(In, Conditions, Variables1, Variables, State1, State).

next_condition(Conditions, Condition, Rest) :-
    member(Rank, [structure, decided, linked, anchored, relation, any]),
    select(Condition, Conditions, Rest),
    ranks(Rank, Condition),
    !.

ranks(structure, and(_)).
ranks(structure, exists(_, _, _)).
ranks(decided, Condition) :- ground(Condition).
ranks(linked, holds(Fluent)) :- arg(_, Fluent, Term), compound(Term).
ranks(anchored, holds(Fluent)) :- arg(_, Fluent, Term), atom(Term).
ranks(relation, holds(Fluent)) :- arg(2, Fluent, _).
ranks(any, _).

step(and(Parts), _, Rest, Conditions, Variables, Variables, State, State) :-
    append(Parts, Rest, Conditions).
step(or(Parts), _, Rest, [Part|Rest], Variables, Variables, State, State) :-
    member(Part, Parts).
step(exists(Declared, Body, _), In, Rest, [Body|Rest], Variables0, Variables, State0, State) :-
    term_variables(Body, InBody),
    partition(is_among(InBody), Declared, Used, Unused),
    foldl(some_object(In), Unused, State0, State),
    append(Variables0, Used, Variables).
step(holds(Written), In, Rest, Rest, Variables, Variables, State0, State) :-
    bound(In, Variables, Written, State0, State1),
    In = in(Universe, _),
    fluent(Universe, Written, Fluent),
    add_fluent(Universe, Fluent, State1, State).
step(eq(A, B), In, Rest, Rest, Variables, Variables, State0, State) :-
    bound(In, Variables, A-B, State0, State),
    In = in(Universe, _),
    fluent(Universe, A-B, Term-Term).
step(not(Test), In, Rest, Conditions, Variables, Variables, State0, State) :-
    bound(In, Variables, Test, State0, State1),
    findall(Disjunct, disjunct(In, Test, Disjunct), Disjuncts),
    foldl(deny(In, Test), Disjuncts, Conditions-State1, Rest-State).

is_among(Variables, Variable-_) :- member(Other, Variables), Other == Variable, !.

% A variable that nothing mentions only asks that its type has an object.
some_object(In, Variable-Types, State0, State) :-
    (   \+ \+ bind(In, [Variable-Types], Variable, State0, State0)
    ->  State = State0
    ;   bind(In, [Variable-Types], Variable, State0, State)
    ).

bound(In, Variables, Term, State0, State) :-
    term_variables(Term, Unbound),
    foldl(bind(In, Variables), Unbound, State0, State).

bind(in(Universe, _), Variables, Variable, State0, State) :-
    (   var(Variable), member(Declared-Types, Variables), Declared == Variable
    ->  types_sort(Universe, Types, Sort),
        Variable = t(Sort, _),
        some_term(Universe, Variable, State0, State)
    ;   State = State0
    ).

fluent(Universe, Written, Fluent) :-
    map_arguments(term(Universe), Written, Fluent).

term(Universe, Argument, Term) :-
    (   atom(Argument) -> constant_term(Universe, Argument, Term) ; Term = Argument ).

% One way for Test to hold: a negative to be, and the literals that a negative cannot express.
disjunct(in(Universe, _), Test, Negative-Beyond) :-
    literals([Test], Universe, n([], [], [])-[], Negative-Beyond).

literals([], _, Found, Found).
literals([Condition|Rest0], Universe, Found0, Found) :-
    literal(Condition, Universe, Rest0, Rest, Found0, Found1),
    literals(Rest, Universe, Found1, Found).

literal(and(Parts), _, Rest0, Rest, Found, Found) :- append(Parts, Rest0, Rest).
literal(or(Parts), _, Rest, [Part|Rest], Found, Found) :- member(Part, Parts).
literal(exists(Declared, Body, _), Universe, Rest, [Body|Rest], n(Ls0, Fs, Us)-Beyond, n(Ls, Fs, Us)-Beyond) :-
    foldl(local(Universe), Declared, Ls0, Ls).
literal(holds(Written), Universe, Rest, Rest, n(Ls, Fs, Us)-Beyond, n(Ls, [Fluent|Fs], Us)-Beyond) :-
    fluent(Universe, Written, Fluent).
literal(eq(A, B), Universe, Rest, Rest, Found, Found) :-
    fluent(Universe, A-B, Term-Term).
literal(not(Test), Universe, Rest, Rest, n(Ls, Fs, Us0)-Beyond0, n(Ls, Fs, Us)-Beyond) :-
    (   Test = eq(A, B)
    ->  fluent(Universe, A-B, t(SortA, X)-t(SortB, Y)),
        Beyond = Beyond0,
        (   SortA == SortB -> Us = [X-Y|Us0] ; Us = Us0 )
    ;   Us = Us0, Beyond = [Test|Beyond0]
    ).

local(Universe, t(Sort, Id)-Types, Locals, [t(Sort, Id)|Locals]) :-
    types_sort(Universe, Types, Sort),
    (   atom(Sort) -> Id = Sort ; true ).

% ¬∃(N ∧ ¬B) is B ∨ ¬∃N when B has no local variable. With one, it is outside the fragment.
deny(in(Universe, Mode), Test, Negative-Beyond, Conditions-State0, Rest-State) :-
    Negative = n(Locals, _, _),
    term_variables(Locals, Ids),
    (   term_variables(Beyond, Inside), member(Id, Ids), member(Other, Inside), Id == Other
    ->  (   Mode == exact -> outside(Test) ; Conditions = Rest, State = State0 )
    ;   (   add_negative(Universe, Negative, State0, State), Conditions = Rest
        ;   member(Escape, Beyond), State = State0, Conditions = [Escape|Rest]
        )
    ).

outside(exists(_, _, source(Construct, Position))) :-
    (   Construct == forall
    ->  What = "a 'forall' condition that requires a fluent to be true"
    ;   What = "the negation of an 'exists' that has a negation inside (the condition of a 'when', and a goal \c
                with rewards on the way, are negated too)"
    ),
    unsupported(Position, What).

unsupported(Position, What) :-
    refuse(unsupported, Position, "regression does not cover ~w", [What]).

events(_, reward(Number), [reward(Float)|Rest], Rest, State, State) :-
    Float is float(Number).
events(in(Universe, _), add(Written), [add(Fluent)|Rest], Rest, State, State) :-
    fluent(Universe, Written, Fluent).
events(in(Universe, _), del(Written), [del(Fluent)|Rest], Rest, State, State) :-
    fluent(Universe, Written, Fluent).
events(In, and(Effects), Events, Rest, State0, State) :-
    foldl(part_events(In), Effects, Events-State0, Rest-State).
events(In, nature(Branches), [nature(Evaluated)|Rest], Rest, State0, State) :-
    foldl(branch_events(In), Branches, Evaluated, State0, State).
events(In, when(If, Then, Else, _), Events, Rest, State0, State) :-
    (   Condition = If, Effect = Then
    ;   Effect = Else,
        (   only_pays_more(Then, Else) -> Condition = and([]) ; negation(If, Condition) )
    ),
    assume(In, [Condition], [], _, State0, State1),
    events(In, Effect, Events, Rest, State1, State).
events(in(Universe, Mode), forall(Declared, Body, source(_, Position)), Events, Rest, State, State) :-
    (   wiped(Declared, Body, Written)
    ->  findall(del(Fluent),
                ( foldl(wildcard(Universe), Declared, 1, _), member(F, Written), fluent(Universe, F, Fluent) ),
                Events, Rest)
    ;   Mode == exact
    ->  unsupported(Position, "a 'forall' effect, other than one that only deletes")
    ;   universe_store(Universe, Store), Store:task(Task),
        once(most_paid(Task, forall(Declared, Body, _), Most)),
        Reward is float(Most),
        Events = [reward(Reward)|Rest]
    ).

part_events(In, Effect, Events-State0, Rest-State) :-
    events(In, Effect, Events, Rest, State0, State).

branch_events(In, P-Effect, Float-Events, State0, State) :-
    Float is float(P),
    events(In, Effect, Events, [], State0, State).

% A state is worth the most that any case gives it, so the poorer case may overlap the richer one.
only_pays_more(Then, Else) :-
    paid(Then, Reward),
    at_most(Else, Reward).

paid(reward(Reward), Reward).
paid(and(Effects), Reward) :- maplist(paid, Effects, Rewards), sum_list(Rewards, Reward).

at_most(when(_, Then, Else, _), Reward) :- !, at_most(Then, Reward), at_most(Else, Reward).
at_most(Effect, Reward) :- paid(Effect, Paid), Paid =< Reward.

% The body deletes Fluents and does nothing else, and each has every variable exactly once.
wiped(Declared, Body, Fluents) :-
    findall(Declared-F, effect_part(Body, del(F)), Found),
    forall(effect_part(Body, Part), ( Part = del(_) ; Part = and(_) )),
    maplist(has_each_once(Declared), Found, Fluents).

has_each_once(Declared, Declared-Fluent, Fluent) :-
    Fluent =.. [_|Arguments],
    exclude(nonvar, Arguments, Occurrences),
    term_variables(Occurrences, Different),
    same_length(Occurrences, Different),
    same_length(Different, Declared).

wildcard(Universe, t(Sort, Id)-Types, N, Next) :-
    types_sort(Universe, Types, Sort),
    (   atom(Sort) -> Id = Sort ; Id = all(N) ),
    Next is N + 1.
