:- encoding(utf8).
:- module(flucap_policy_matching, [rule_match/4]).
:- use_module(library(apply), [foldl/5, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [append/2, append/3, member/2, reverse/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../calculus/ac1', [op(_, _, _), fluents_term/2]).
:- use_module('../calculus/notation', [notation_pattern/3]).
:- use_module('../calculus/states', [ground_world/4]).
:- use_module('../calculus/subsumption', [subsumes/3]).
:- use_module('../compiled/conditions', [solve_goal/6]).
:- use_module('../reader/operators', [fresh_variables/3]).
:- use_module('../spaces/actions', [task_constants/2]).
:- use_module(cases, [state_case/4]).
:- use_module(decisions, [general_rule/3]).
:- use_module(derived, [forget_outdated/1, policy_context/2]).
:- use_module(numbers, [compared/3, function_fact/2, is_comparison_fluent/1]).

/** <module> A rule of a general policy, matched by the definition

The situation, with the goal's atoms and the derived fluents, is a ground state in a closed world, and a rule matches if
its state (P, N) subsumes that. This is slow, and gives the θ that the toplevel shows.
*/

%!  rule_match(+Store, ?Number:integer, ?Action, -Theta:list) is nondet.
%
%   The state of the rule with this Number subsumes the situation. Theta has `Name = Object` for the variables of its
%   action and of P. Whether Action is applicable is not looked at.

rule_match(Store, Number, Action, Theta) :-
    forget_outdated(Store),
    general_rule(Store, Number, rule(Head, state(Positive, Negatives))),
    universe(Store, Objects),
    foldl(foldl(operand_fluent(Store, Objects)), [Positive|Negatives], [P|Ns], 1-Lists, _-[]),
    append(Lists, Fluents),
    ground_world(Objects, Fluents, Knowledge, State),
    maplist(fluents_term, [P|Ns], [Term|Terms]),
    fresh_variables(Head-(Term, Terms), Action-Written, Names),
    term_variables(Action, Parameters),
    notation_pattern(Parameters, Written, Pattern),
    subsumes(Knowledge, Pattern, State),
    findall(Name = Object, ( member(Name-Object, Names), atom(Object), \+ sub_atom(Name, 0, _, _, '_#') ), Reversed),
    reverse(Reversed, Theta).

% The value of a function can be matched, although it need not be an object of the task.
universe(Store, Objects) :-
    task_constants(Store, Constants),
    findall(Value, ( function_fact(Store, Fact), functor(Fact, _, Last), arg(Last, Fact, Value) ), All, Constants),
    sort(All, Objects).

% A type, an equality and a comparison each become a fluent with a name of its own, so that AC1 does not keep it apart
% from another. True are all the instances of Fluent that hold.
operand_fluent(Store, Objects, Operand, Fluent, I-[True|Lists], Next-Lists) :-
    Next is I + 1,
    atom_concat('test ', I, Test),
    (   relation(Operand, Sides, Relation)
    ->  include(is_variable, Sides, Terms), Fluent =.. [Test|Terms],
        findall(Instance, related_instance(Objects, Sides, Relation, Fluent, Instance), True)
    ;   (   Operand = Term:_ -> Fluent =.. [Test, Term] ; Fluent = Operand ),
        stored_instances(Store, Operand, Fluent, True)
    ).

relation(X = Y, [X, Y], ==).
relation(Operand, [X, Y], \==) :- member(Operand, [X \= Y, X ≠ Y]).
relation(Operand, [X, Y], compared(Relation)) :- is_comparison_fluent(Operand), Operand =.. [_, _, Relation, X, Y].

is_variable('$VAR'(_)).

related_instance(Objects, Sides, Relation, Fluent, Instance) :-
    fresh_variables(Sides-Fluent, [X, Y]-Instance, _),
    term_variables(Instance, Variables),
    maplist(object_among(Objects), Variables),
    call(Relation, X, Y).

object_among(Objects, Object) :- member(Object, Objects).

stored_instances(Store, Operand, Fluent, True) :-
    Fluent =.. [Name|Terms],
    state_case(Store, Terms, state([Operand], []), case(Parameters, Locals, Conjuncts)),
    append(Parameters, Locals, Variables),
    policy_context(Store, Context),
    solve_goal(Context, Variables, and(Conjuncts), 0, _, Numbered),
    pairs_keys(Parameters, Own),
    varnumbers(Own-Numbered, Objects-Goal),
    findall(Instance, ( call(Goal), Instance =.. [Name|Objects] ), True).
