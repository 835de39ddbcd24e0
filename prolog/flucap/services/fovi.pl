:- module(flucap_service_fovi,
          [ start/4, update/2, settle/3, residual/2, value/2, rewind/3, publish/2, bounds/3, rules/2, decide/3,
            exported/2, adopt/4, transfer/3
          ]).
:- use_module('../errors', [refuse/3]).
:- use_module('../lifted/fovi').
:- use_module('../lifted/rules').
:- use_module('../notation', [notation_texts/2]).

/** <module> Service: first-order value iteration by regression

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  start(+Store, +Knowledge, +Start, -Answer) is det.
%!  update(+Store, -Answer) is det.
%!  settle(+Store, +Normalize:boolean, -Answer) is det.
%!  residual(+Store, -Answer) is det.
%!  value(+Store, -Answer) is det.
%!  rewind(+Store, +Iterations:integer, -Answer) is det.
%!  publish(+Store, -Answer) is det.
%!  bounds(+Store, +Ids:list, -Answer) is det.
%
%   The steps of lifted/fovi.pl.

start(Store, Knowledge, Start, numbers([])) :- start_fovi(Store, Knowledge, Start).
update(Store, numbers(Count)) :- update_values(Store, Count).
settle(Store, Normalize, numbers(Count)) :- settle_values(Store, Normalize, Count).
residual(Store, numbers(Residual)) :- values_residual(Store, Residual).
value(Store, numbers(Value)) :- start_value(Store, Value).
rewind(Store, Iterations, numbers([])) :- rewind_values(Store, Iterations).
publish(Store, numbers([])) :- publish_rules(Store).
bounds(Store, Ids, numbers(Values)) :- closed_bounds(Store, Ids, Values).

%!  rules(+Store, -Answer) is det.
%
%   The decision list as text: `[State, Action, Value]` for each rule.

rules(Store, data(Rows)) :-
    findall([StateText, ActionText, Value],
            ( rule_notation(Store, State, Action, Value), notation_texts([State, Action], [StateText, ActionText]) ),
            Rows).

%!  decide(+Store, +Facts:list, -Answer) is det.

decide(Store, Facts, data([term(Action), Value])) :-
    rule_decision(Store, Facts, Action, Value).

%!  exported(+Store, -Answer) is det.
%!  adopt(+Store, +Knowledge, +Exported:list, -Answer) is det.

exported(Store, data(Exported)) :-
    exported_rules(Store, Exported).

adopt(Store, Knowledge, Exported, numbers([])) :-
    new_rules(Store, Knowledge),
    import_rules(Store, Exported).

%!  transfer(+Store, +From, -Answer) is det.
%
%   Gives Store the any-size rules of the store From.

transfer(Store, From, numbers([])) :-
    new_rules(Store, any_size),
    (   same_dynamics(Store, From)
    ->  exported_rules(From, Exported),
        import_rules(Store, Exported)
    ;   refuse(nowhere, "the value function is for other actions, another goal or other rewards", [])
    ).
