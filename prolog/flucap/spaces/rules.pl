:- encoding(utf8).
:- module(flucap_rules, [new_rules/1, add_rule/5, policy_rule/5, first_rule/6]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/subsumption', [subsumes/3]).
:- use_module('../compiled/store', [declare/2]).

/** <module> A decision list

Rules ⟨Z, action, α⟩ stand best first, and the first whose Z subsumes a state decides. The action `[]` is `done`,
and `[goal]` marks a goal. With a horizon there is one list for each number of steps that are Left; without, Left is
`none`.
*/

%!  new_rules(+Store) is det.
%!  add_rule(+Store, +Left, +State, +Action, +Value:float) is det.
%!  policy_rule(+Store, ?Left, -Pattern, -Action, -Value:float) is nondet.

new_rules(Store) :-
    declare(Store, [rule/4]).

add_rule(Store, Left, State, Action0, Value) :-
    state_pattern(State-Action0, Pattern-Action),
    assertz(Store:rule(Left, Pattern, Action, Value)).

policy_rule(Store, Left, Pattern, Action, Value) :- Store:rule(Left, Pattern, Action, Value).

%!  first_rule(+Store, ?Left, +Knowledge, +State, -Action, -Value:float) is det.
%
%   Action is over the terms of State. It is `[]` in a goal too, and where no rule applies, which is worth 0.

first_rule(Store, Left, Knowledge, State, Action, Value) :-
    (   Store:rule(Left, Pattern, Head, Worth), subsumes(Knowledge, Pattern, State)
    ->  Value = Worth,
        (   is_list(Head) -> Action = [] ; Action = Head )
    ;   Action = [], Value = 0.0
    ).
