:- module(flucap_service_fovi,
          [ start/5, update/2, settle/2, coarsen/3, residual/2, value/2, rewind/3, publish/2, rules/2, decide/3,
            exported/2, transfer/3, general/2, report/2
          ]).
:- use_module('../fovi/decisions', [rule_decision/4, rule_texts/4]).
:- use_module('../fovi/exchange', [exported_rules/2, import_rules/3, same_dynamics/2]).
:- use_module('../fovi/iteration',
              [ coarsen_values/3, current_values/3, publish_rules/1, rewind_values/2, settle_values/2, start_fovi/4,
                start_value/2, update_values/3, values_residual/2
              ]).
:- use_module('../fovi/report', [backup_report/2]).
:- use_module('../fovi/values', [values_index/3]).
:- use_module('../heuristics/relaxation/diagnosis', [must_have_values/1]).
:- use_module('../reader/errors', [refuse/3]).

/** <module> Service: first-order value iteration by regression

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  start(+Store, +Scope, +Start, +Normalize:boolean, -Answer) is det.
%!  update(+Store, -Answer) is det.
%!  settle(+Store, -Answer) is det.
%!  coarsen(+Store, +Most:integer, -Answer) is det.
%!  residual(+Store, -Answer) is det.
%!  value(+Store, -Answer) is det.
%!  rewind(+Store, +Iterations:integer, -Answer) is det.
%!  publish(+Store, -Answer) is det.
%
%   Each of these runs one step of value iteration, as fovi/iteration.pl defines it.

start(Store, Scope, Start, Normalize, numbers([])) :-
    must_have_values(Store),
    start_fovi(Store, Scope, Start, Normalize).
update(Store, numbers([Count, Seconds])) :- update_values(Store, Count, Seconds).
settle(Store, numbers(Count)) :- settle_values(Store, Count).
coarsen(Store, Most, numbers(Count)) :- coarsen_values(Store, Most, Count).
residual(Store, numbers(Residual)) :- values_residual(Store, Residual).
value(Store, numbers(Value)) :- start_value(Store, Value).
rewind(Store, Iterations, numbers([])) :- rewind_values(Store, Iterations).
publish(Store, numbers([])) :- publish_rules(Store).

%!  general(+Store, -Answer) is det.
%
%   Answer is the number of incomplete states in the last iteration. A ground state must be matched against each.

general(Store, numbers(Count)) :-
    current_values(Store, Knowledge, Pairs),
    values_index(Knowledge, Pairs, index(Entries, _)),
    length(Entries, Count).

%!  rules(+Store, -Answer) is det.
%
%   Answer is the decision list as text, with `[State, Action, Value]` for each rule.

rules(Store, data(Rows)) :-
    findall([State, Action, Value], rule_texts(Store, State, Action, Value), Rows).

%!  report(+Store, -Answer) is det.
%
%   Answer is the text of backup_report/2.

report(Store, data(Text)) :- backup_report(Store, Text).

%!  decide(+Store, +Facts:list, -Answer) is det.

decide(Store, Facts, data(Answer)) :-
    (   rule_decision(Store, Facts, Action, Value) -> Answer = [term(Action), Value] ; Answer = [] ).

%!  exported(+Store, -Answer) is det.

exported(Store, data(Exported)) :-
    exported_rules(Store, Exported).

%!  transfer(+Store, +From, -Answer) is det.
%
%   Gives Store the any-size rules of the store From.

transfer(Store, From, numbers([])) :-
    (   same_dynamics(Store, From)
    ->  exported_rules(From, Exported),
        import_rules(Store, any_size, Exported)
    ;   refuse(nowhere, "the value function is for other actions, another goal or other rewards", [])
    ).
