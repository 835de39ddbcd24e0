:- encoding(utf8).
:- module(flucap_service_written_policy, [policy_clauses/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../calculus/ac1', [op(_, _, _)]).
:- use_module('../general/names', [goal_fluent/2, policy_in_task/4]).
:- use_module('../general/numbers', [is_comparison_fluent/1]).
:- use_module('../general/syntax', [body_states/2, text_policy/3]).

/** <module> Service: the clauses of a general policy as plain lists, from which the learner goes on
*/

%!  policy_clauses(+Store, +Source, -Answer) is det.
%
%   Answer has `[Action, Terms, State]` for each rule but those for `done`, and then `[Name, Terms, Kind, States]` for each
%   definition. Kind is `state`, `path` or `fewer`. A State is the list of P and its negatives, and each of those is a list
%   of operands `[Kind, Name|Terms]`. There Kind is `fluent`, `true` or `false` for an atom of the goal, `type`, `equal`
%   or `compared`. A variable is written with `?` before its name, and a constant with `!`. All names are the task's.

policy_clauses(Store, File-Text, data([Rules, Definitions])) :-
    text_policy(File, Text, Written),
    policy_in_task(Store, Written, policy(_, Own, Defined), _),
    findall([Name, Terms, Parts],
            ( member(rule(Action, State, _), Own), Action \== [], atom_list(Action, [Name|Terms]), state(State, Parts) ),
            Rules),
    findall([Name, Terms, Kind, Parts],
            ( member(definition(Head, Body, _), Defined), atom_list(Head, [Name|Terms]), functor(Body, Kind, _),
              body_states(Body, States), maplist(state, States, Parts)
            ),
            Definitions).

state(state(P, N), Parts) :- maplist(maplist(operand), [P|N], Parts).

operand(Term:Type, [type, Type, Own]) :- !, term(Term, Own).
operand(Operand, [equal, Sign|Terms]) :- member(Operand, [_ = _, _ \= _, _ ≠ _]), !, atom_list(Operand, [Sign|Terms]).
operand(Operand, [compared, Relation|Terms]) :-
    is_comparison_fluent(Operand),
    !,
    Operand =.. [_, _, Relation|Sides],
    maplist(term, Sides, Terms).
operand(Fluent, [Kind, Name|Terms]) :-
    atom_list(Fluent, [Own|Terms]),
    (   member(Kind, [true, false]), Literal =.. [Kind, ''], goal_fluent(Literal, Prefix), atom_concat(Prefix, Name, Own)
    ->  true
    ;   Kind = fluent, ( atom_concat('value of ', Name, Own) -> true ; Name = Own )
    ).

atom_list(Atom, [Name|Terms]) :- Atom =.. [Name|Arguments], maplist(term, Arguments, Terms).

term('$VAR'(Name), Text) :- !, atom_concat(?, Name, Text).
term(Name, Text) :- atom_concat(!, Name, Text).
