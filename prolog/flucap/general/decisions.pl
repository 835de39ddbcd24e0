:- module(flucap_policy_decisions, [use_general_policy/3, general_decision/3, general_rule/3, written_rule/3]).
:- use_module(library(apply), [foldl/5]).
:- use_module(library(lists), [append/3, member/2, min_member/2, nth1/3, selectchk/3]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module('../calculus/fluents', [fluent_argument/2]).
:- use_module('../compiled/conditions', [goals_conjunction/2, linked_groups/3, test_goal/4]).
:- use_module('../compiled/objects', [type_goal/4]).
:- use_module('../compiled/situation', [open_situation/1]).
:- use_module('../compiled/store', [add_clause/1, declare_once/2]).
:- use_module(cases, [rule_case/3]).
:- use_module(derived, [forget_outdated/1, is_cheap_to_list/1, policy_context/2, policy_source/3, use_definitions/2]).
:- use_module(names, [policy_in_task/4]).

/** <module> What a general policy does in the situation

The first rule that has an applicable instance decides. Among its instances it takes the first by the names of the
arguments, from left to right, so a policy is a function of the state.

A rule and the precondition of its action are compiled together into one clause, which replaces the call of subsumes/3.
No action is listed and no schema instantiated. matching.pl calls subsumes/3 itself, and a test holds the two equal.
*/

%!  use_general_policy(+Store, +Written, -Unknown:list) is det.
%
%   The policy Written, from text_policy/3, replaces the one that Store has. Unknown is that of policy_in_task/4. Store
%   must have no anonymous objects.

use_general_policy(Store, Written, Unknown) :-
    policy_in_task(Store, Written, policy(_, Rules, Definitions), Unknown),
    open_situation(Store),
    declare_once(Store, [general_rule/2, written_rule/2, general_decision/2]),
    retractall(Store:written_rule(_, _)),
    retractall(Store:general_rule(_, _)),
    retractall(Store:general_decision(_, _)),
    use_definitions(Store, Definitions),
    forall(nth1(Number, Rules, Rule), compile_rule(Store, Number, Rule)),
    forall(( arg(2, Written, Own), nth1(Number, Own, rule(Action, State, _)) ),
           assertz(Store:written_rule(Number, rule(Action, State, nowhere)))).

%!  general_decision(+Store, -Number:integer, -Action) is semidet.
%!  general_rule(+Store, ?Number:integer, -Rule) is nondet.
%
%   The rule with this Number decides, and the Action `[]` is `done`. general_decision/3 does not test whether
%   the situation is a goal.

general_decision(Store, Number, Action) :-
    forget_outdated(Store),
    Store:general_decision(Number, Action),
    !.

general_rule(Store, Number, rule(Action, State)) :- Store:general_rule(Number, rule(Action, State)).

%!  written_rule(+Store, ?Number:integer, -Rule) is nondet.
%
%   Rule is the rule with this Number, in the names that its file uses.

written_rule(Store, Number, Rule) :- Store:written_rule(Number, Rule).

compile_rule(Store, Number, Rule) :-
    Rule = rule(Written, State, _),
    assertz(Store:general_rule(Number, rule(Written, State))),
    rule_case(Store, Rule, case(Parameters, Locals, Conjuncts)),
    append(Parameters, Locals, Variables),
    policy_context(Store, Context),
    test_goal(Context, exists(Variables, and(Conjuncts), none), 0, Fires),
    foldl(first_argument(Context, Conjuncts), Parameters, Choices, Variables-0, _),
    goals_conjunction([Fires|Choices], Body),
    pairs_keys(Parameters, Arguments),
    (   Written == [] -> Action = [] ; functor(Written, Name, _), Action =.. [Name|Arguments] ),
    add_clause(Store:(general_decision(Number, Action) :- Body)).

% The rule is known to fire with the arguments that are Bound. Goal gives the next one the first object with which it
% still does. Only the conjuncts that are linked to that argument have to be tested again.
first_argument(Context, Conjuncts, Parameter, ( Candidates, Test -> true ), Variables-Bound, Rest-Known) :-
    linked_groups(Variables, Conjuncts, Groups),
    once(( member(Own-Linked, Groups), selectchk(Parameter, Own, Others) )),
    selectchk(Parameter, Variables, Rest),
    Parameter = '$VAR'(N)-_,
    Known is Bound \/ (1 << N),
    candidates(Context, Parameter, Linked, Bound, Candidates),
    test_goal(Context, exists(Others, and(Linked), none), Known, Test).

% Goal enumerates, in order, the objects of the parameter's type that the rarest fluent allows.
candidates(context(Store, _), Variable-Types, Conjuncts, Bound, Goal) :-
    type_goal(Store, Types, Variable, Typed),
    findall(Rank-Fluent,
            ( member(holds(Fluent), Conjuncts), fluent_argument(Fluent, Variable),
              policy_source(Store, rank(Fluent, Bound), Rank), is_cheap_to_list(Rank)
            ),
            Ranked),
    (   min_member(_-Rarest, Ranked)
    ->  policy_source(Store, goal(holds(Rarest), Bound), Match),
        Goal = ( findall(Variable, Match, Found), sort(Found, Sorted), lists:member(Variable, Sorted), Typed )
    ;   Goal = Typed
    ).
