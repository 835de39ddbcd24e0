:- module(flucap_policy_cases, [rule_case/3, action_schema/4, state_case/4, head_case/6, derived_condition/4]).
:- use_module(library(apply), [foldl/6, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, max_list/2, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(terms), [same_functor/2]).
:- use_module('../calculus/ac1', [fluents_term/2]).
:- use_module('../compiled/conditions', [flattened/4]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../reader/formulas', [read_condition/3]).
:- use_module('../reader/scopes',
              [declare_variables/4, is_in_scope/2, new_scope/3, new_variable/2, read_argument/3, with_variable/4]).

/** <module> The states of a general policy, as conditions

A state (P, N) is read as in a .pfc file, so its fluents are matched by AC1. The result is a *case*,

    case(Parameters, Locals, Conjuncts)

Parameters has one `Variable-Types` for each argument of a head. They are different variables, and a constant or a
repeated variable of the head is an equality among the Conjuncts. Locals are the other variables of P.

A derived predicate of the domain is not replaced by its definition here. It stays a fluent, so AC1 keeps two of its
atoms apart, and the variables of its definition are no Locals. derived.pl looks up the definition.
*/

%!  rule_case(+Store, +Rule, -Case) is det.
%
%   Case holds where the state of Rule matches and its action is applicable.

rule_case(Store, rule([], State, _), Case) :-
    !,
    state_case(Store, [], State, Case).
rule_case(Store, rule(Action, State, _), Case) :-
    action_schema(Store, Action, Parameters, Precondition),
    Action =.. [_|Terms],
    head_case(Store, Terms, Parameters, Precondition, State, Case).

%!  action_schema(+Store, +Action, -Parameters:list, -Precondition) is semidet.

action_schema(Store, Action, Parameters, Precondition) :-
    same_functor(Action, Head),
    task_part(Store, schemas, Schemas),
    memberchk(schema(Head, Parameters, Precondition, _), Schemas).

%!  state_case(+Store, +Terms:list, +State, -Case) is det.
%
%   Case holds where State matches, for a head with the arguments Terms.

state_case(Store, Terms, State, Case) :-
    length(Terms, Count),
    findall('$VAR'(N)-[object], ( between(1, Count, I), N is I - 1 ), Parameters),
    head_case(Store, Terms, Parameters, and([]), State, Case).

%!  head_case(+Store, +Terms:list, +Parameters:list, +Given, +State, -Case) is det.
%
%   Case holds where the condition Given holds of the Parameters and State matches. State calls the Parameters Terms.

head_case(Store, Terms, Parameters, Given, state(Positive, Negatives), case(Parameters, Locals, Conjuncts)) :-
    scope_beyond(Store, Parameters-Given, Empty),
    pairs_keys(Parameters, Variables),
    foldl(with_argument, Terms, Variables, Equalities, Empty, Scope),
    maplist(fluents_term, [Positive|Negatives], [P|Ns]),
    read_condition(Scope, (P, Ns), Condition),
    append(Equalities, [Given, Condition], Parts),
    flattened(and(Parts), [], Locals, Conjuncts).

% The variables that the scope gives out are not those of Term.
scope_beyond(Store, Term, Scope) :-
    task_part(Store, types, Types),
    new_scope(nowhere, _{types: Types}, Scope),
    findall(N, ( sub_term('$VAR'(N), Term), integer(N) ), Numbers),
    max_list([0|Numbers], Last),
    length(Taken, Last),
    maplist(new_variable(Scope), [_|Taken]).

with_argument(Term, Variable, Equality, Scope0, Scope) :-
    (   Term = '$VAR'(Name), \+ is_in_scope(Scope0, Name)
    ->  with_variable(Name, Variable, Scope0, Scope), Equality = and([])
    ;   read_argument(Scope0, Term, Same), Equality = eq(Variable, Same), Scope = Scope0
    ).

%!  derived_condition(+Store, ?Predicate, -Parameters:list, -Condition) is nondet.
%
%   Predicate is a derived predicate of the domain, and holds of the Parameters where Condition does.

derived_condition(Store, Name/Arity, Parameters, Condition) :-
    task_part(Store, derived, Derived),
    member(Name/Arity-_, Derived),
    task_part(Store, types, Types),
    findall('$VAR'(Own), ( between(1, Arity, I), atom_concat('X', I, Own) ), Names),
    new_scope(nowhere, _{types: Types, derived: Derived}, Empty),
    declare_variables(Names, Parameters, Empty, Scope),
    Written =.. [Name|Names],
    read_condition(Scope, Written, Condition).
