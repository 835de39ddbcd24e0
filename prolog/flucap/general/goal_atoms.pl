:- module(flucap_goal_atoms, [goal_clauses/2]).
:- use_module(library(apply), [exclude/3, foldl/5, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, list_to_assoc/2, put_assoc/4]).
:- use_module(library(lists), [append/2, member/2, min_member/2]).
:- use_module(library(pairs), [map_list_to_pairs/3]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../compiled/conditions', [flattened/4]).
:- use_module('../compiled/objects', [may_change/2, rigid_fact/2, type_goal/4]).
:- use_module('../compiled/store', [memo/4, task_part/3]).
:- use_module('../reader/errors', [refuse/4]).
:- use_module('../reader/forms', [condition_part/2, negation/2]).

/** <module> The atoms of a goal, which a general policy may ask about

The goal is brought to ground clauses that imply it. Equality and the rigid facts are decided, and `forall` is expanded.
An `or` of literals is a clause, and so is an `exists` that has one changing fluent. Any other choice is made once, by
what the start has already: one branch of an `or`, and for `exists` one object for each variable, a different one where
possible. A choice is not checked for being reachable.

The store must have no anonymous objects.
*/

most_inferences(200000000).

%!  goal_clauses(+Store, -Clauses:list) is det.
%
%   A clause is a list of `true(Atom)` and `false(Atom)`. The empty one says that the goal is never reached.

goal_clauses(Store, Clauses) :-
    memo(Store, clauses, Clauses, committed(Store, Clauses)).

committed(Store, Clauses) :-
    task_part(Store, goal, Numbered),
    varnumbers(Numbered, Goal),
    task_part(Store, facts, Facts),
    findall(Fact-true, member(Fact, Facts), Pairs),
    list_to_assoc(Pairs, Start),
    empty_assoc(Used),
    most_inferences(Limit),
    call_with_inference_limit(once(clauses(world(Store, Start), Goal, All, Used, _)), Limit, Result),
    (   Result == inference_limit_exceeded
    ->  refuse(limit, nowhere, "no objects were found for the variables of the goal in ~D inferences", [Limit])
    ;   sort(All, Clauses)
    ).

% clauses(+World, +Condition, -Clauses, +Used0, -Used): Used has the objects that variables have been given.
clauses(World, and(Parts), Clauses, Used0, Used) :-
    !,
    foldl(clauses(World), Parts, Lists, Used0, Used),
    append(Lists, All),
    (   memberchk([], All) -> Clauses = [[]] ; Clauses = All ).
clauses(World, or(Parts), Clauses, Used0, Used) :-
    !,
    findall(Own-After, ( member(Part, Parts), once(clauses(World, Part, Own, Used0, After)), Own \== [[]] ), Branches),
    (   maplist(is_one_clause, Branches)
    ->  findall(Literal, ( member([Clause]-_, Branches), member(Literal, Clause) ), Literals),
        sort(Literals, Union), Clauses = [Union], Used = Used0
    ;   map_list_to_pairs(distance(World), Branches, Ranked), min_member(_-(Clauses-Used), Ranked)
    ).
clauses(World, not(exists(Variables, Body, Source)), Clauses, Used0, Used) :-
    !,
    findall(Denied, ( instance(World, exists(Variables, Body, Source), Instance), negation(Instance, Denied) ), Parts),
    clauses(World, and(Parts), Clauses, Used0, Used).
clauses(World, exists(Declared, Body, Source), Clauses, Used0, Used) :-
    !,
    (   findall(Test, ( condition_part(Body, Test), is_changing(World, Test) ), [_, _|_])
    ->  flattened(exists(Declared, Body, Source), [], Variables, Conjuncts),
        (   assigned(World, Variables, Conjuncts, Used0, Used1)
        ->  clauses(World, and(Conjuncts), Clauses, Used1, Used)
        ;   Clauses = [[]], Used = Used0
        )
    ;   findall(Instance, instance(World, exists(Declared, Body, Source), Instance), Parts),
        clauses(World, or(Parts), Clauses, Used0, Used)
    ).
clauses(World, Literal, Clauses, Used, Used) :-
    (   Literal = not(Test) -> Truth = false ; Test = Literal, Truth = true ),
    (   is_changing(World, Test) -> arg(1, Test, Atom), Own =.. [Truth, Atom], Clauses = [[Own]]
    ;   ( is_fact(World, Test) -> Truth == true ; Truth == false ) -> Clauses = []
    ;   Clauses = [[]]
    ).

is_one_clause([_]-_).

is_changing(world(Store, _), holds(Fluent)) :- may_change(Store, Fluent).
is_changing(_, derived(_, _)).

is_fact(_, eq(X, X)).
is_fact(world(Store, _), holds(Fluent)) :- rigid_fact(Store, Fluent).

% The clauses that the start does not satisfy, and then all clauses.
distance(world(_, Start), Clauses-_, Unmet-Count) :-
    exclude(is_met(Start), Clauses, Open),
    length(Open, Unmet),
    length(Clauses, Count).

is_met(Start, Clause) :-
    member(Literal, Clause),
    (   Literal = true(Atom) -> get_assoc(Atom, Start, _) ; Literal = false(Atom), \+ get_assoc(Atom, Start, _) ),
    !.

% The instances that the rigid facts allow. Those facts bind the variables first.
instance(World, Quantified, and(Conjuncts)) :-
    flattened(Quantified, [], Variables, Conjuncts),
    include(is_rigid(World), Conjuncts, Rigid),
    maplist(is_fact(World), Rigid),
    maplist(has_type(World), Variables).

is_rigid(world(Store, _), holds(Fluent)) :- \+ may_change(Store, Fluent).

has_type(world(Store, _), Object-Types) :-
    type_goal(Store, Types, Object, Goal),
    call(Goal).

% Each variable gets the object that leaves the fewest of its conjuncts unmet. A variable that is tied to objects which
% are known goes first.
assigned(_, [], _, Used, Used) :- !.
assigned(World, Variables, Conjuncts, Used0, Used) :-
    (   member(Conjunct, Conjuncts), is_changing(World, Conjunct), arg(1, Conjunct, Atom), term_variables(Atom, [X])
    ->  true
    ;   Variables = [X-_|_]
    ),
    partition(is_variable(X), Variables, [Typed], Others),
    partition(is_decided_by(X), Conjuncts, Decided, Later),
    findall(Rank-X, ( has_type(World, Typed), rank(World, X, Decided, Used0, Rank) ), Ranked),
    keysort(Ranked, Sorted),
    member(_-X, Sorted),
    put_assoc(X, Used0, true, Used1),
    assigned(World, Others, Later, Used1, Used).

is_variable(X, Variable-_) :- Variable == X.

is_decided_by(X, Conjunct) :-
    (   member(Conjunct, [derived(Atom, _), not(derived(Atom, _))]) -> Term = Atom ; Term = Conjunct ),
    term_variables(Term, Variables),
    Variables == [X].

rank(World, Object, Conjuncts, Used, IsUsed-Unmet) :-
    foldl(possible_clauses(World), Conjuncts, Lists, Used, _),
    append(Lists, Clauses),
    distance(World, Clauses-_, Unmet-_),
    (   get_assoc(Object, Used, _) -> IsUsed = 1 ; IsUsed = 0 ).

possible_clauses(World, Condition, Clauses, Used0, Used) :-
    once(clauses(World, Condition, Clauses, Used0, Used)),
    Clauses \== [[]].
