:- module(flucap_derived, [read_derived/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [is_set/1, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2, pairs_values/2]).
:- use_module(library(ugraphs), [transitive_closure/2, vertices_edges_to_ugraph/3]).
:- use_module('../calculus/fluents', [fluent_predicate/2]).
:- use_module(errors, [refuse/3]).
:- use_module(forms, [condition_fluent/2, mentioned_objects/2]).
:- use_module(formulas, [read_condition/3]).
:- use_module(scopes, [declare_variables/4, malformed/3, new_scope/3, read_name/3]).

/** <module> Derived predicates

`derived(Name, Parameters, Condition)` is one rule. A predicate that does not depend on itself is `defined(Rules)`,
and formulas.pl puts its definition in the place of each atom, so every part of the planner sees through it. Any other
is `recursive(Predicates, Names)`, with the stored predicates and the objects that it depends on, and its rules are
run to their least fixed point in each state. They must be stratified: none may depend on its own negation.
*/

%!  read_derived(+Declarations:list, +Vocabulary:dict, -Derived:list, -Strata:list) is det.
%
%   Derived has `Predicate-Derivation`, for a vocabulary. Strata has lists of `axiom(Head, Variables, Condition)` for
%   the recursive predicates, each list after those that it depends on.

read_derived(Declarations, Vocabulary, Derived, Strata) :-
    findall(Rule, written_rule(Declarations, Vocabulary, Rule), Unsorted),
    keysort(Unsorted, Sorted),
    group_pairs_by_key(Sorted, Definitions),
    dependencies(Vocabulary, Definitions, Bodies, Closure),
    maplist(derivation(Bodies, Closure), Definitions, Derived),
    put_dict(derived, Vocabulary, Derived, Whole),
    strata(Whole, Definitions, Closure, Strata).

written_rule(Declarations, Vocabulary, Name/Arity-rule(Parameters, Body, Position)) :-
    member(derived(Written, Parameters, Body)-Own, Declarations),
    (   Body = source(File, Line, Column, _), integer(Line) -> Position = at(File, Line, Column) ; Position = Own ),
    new_scope(Position, Vocabulary, Scope),
    read_name(Scope, Written, Name),
    declare_variables(Parameters, _, Scope, _),
    findall(Variable, ( member(Parameter, Parameters), sub_term('$VAR'(Variable), Parameter) ), Variables),
    (   is_set(Variables) -> true ; malformed(Scope, "different variables", Parameters) ),
    length(Parameters, Arity).

% Bodies has Predicate-Condition, with every derived atom left as it stands.
dependencies(Vocabulary, Definitions, Bodies, Closure) :-
    pairs_keys(Definitions, Predicates),
    findall(Predicate-recursive([], []), member(Predicate, Predicates), Opaque),
    put_dict(derived, Vocabulary, Opaque, Shallow),
    findall(Predicate-Body, axiom(Shallow, Definitions, Predicate, axiom(_, _, Body), _), Bodies),
    findall(Predicate-Used, ( member(Predicate-Body, Bodies), uses(Body, _, Used) ), Edges),
    vertices_edges_to_ugraph(Predicates, Edges, Graph),
    transitive_closure(Graph, Closure),
    must_be_stratified(Shallow, Definitions, Closure).

axiom(Vocabulary, Definitions, Name/Arity, axiom(Head, Variables, Body), Position) :-
    member(Name/Arity-Rules, Definitions),
    member(rule(Parameters, Written, Position), Rules),
    new_scope(Position, Vocabulary, Empty),
    declare_variables(Parameters, Variables, Empty, Scope),
    pairs_keys(Variables, Terms),
    Head =.. [Name|Terms],
    read_condition(Scope, Written, Body).

uses(derived(Atom, _), 1, Predicate) :- fluent_predicate(Atom, Predicate).
uses(not(Test), Sign, Predicate) :- uses(Test, Inner, Predicate), Sign is -Inner.
uses(exists(_, Condition, _), Sign, Predicate) :- uses(Condition, Sign, Predicate).
uses(and(Conditions), Sign, Predicate) :- member(Condition, Conditions), uses(Condition, Sign, Predicate).
uses(or(Conditions), Sign, Predicate) :- member(Condition, Conditions), uses(Condition, Sign, Predicate).

depends_on(Closure, Predicate, Other) :- memberchk(Predicate-Others, Closure), member(Other, Others).

must_be_stratified(Vocabulary, Definitions, Closure) :-
    forall(( axiom(Vocabulary, Definitions, Predicate, axiom(_, _, Body), Position),
             uses(Body, -1, Denied), depends_on(Closure, Denied, Predicate)
           ),
           refuse(Position, "the derived predicate ~q depends on its own negation, through ~q", [Predicate, Denied])).

derivation(Bodies, Closure, Predicate-Rules, Predicate-Derivation) :-
    (   depends_on(Closure, Predicate, Predicate)
    ->  findall(Body, ( depends_on(Closure, Predicate, Used), member(Used-Body, Bodies) ), All),
        findall(Read, ( condition_fluent(and(All), Fluent), fluent_predicate(Fluent, Read) ), Reads),
        sort(Reads, Predicates),
        mentioned_objects(All, Names),
        Derivation = recursive(Predicates, Names)
    ;   Derivation = defined(Rules)
    ).

% Predicates that depend on each other depend on the same ones, and on more than those of an earlier stratum do.
strata(Vocabulary, Definitions, Closure, Strata) :-
    findall((Count-Others)-Axiom,
            ( member(Predicate-Others, Closure), memberchk(Predicate, Others), length(Others, Count),
              axiom(Vocabulary, Definitions, Predicate, Axiom, _)
            ),
            Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Groups),
    pairs_values(Groups, Strata).
