:- encoding(utf8).
:- module(flucap_rule_policy,
          [ use_snapshot/4, has_rule_policy/1, rule_policy_decision/4, rule_policy_notation/4, rule_rows/3,
            add_rule_rows/3
          ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/3]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../../compiled/class_notation', [class_notation/4]).
:- use_module('../../compiled/databases', [db_fluents/2]).
:- use_module('../../compiled/objects', [code_class/3, code_name/3, code_term/3, object_code/3]).
:- use_module('../../reader/errors', [refuse/3]).
:- use_module('../decision_list', [add_ranked_rule/6, first_rule/7, new_decision_list/1, ranked_value/3]).
:- use_module(lookup,
              [ candidates/3, index_rule/4, indexed_rule/4, new_lookup/1, open_classes/2, rule_pattern/4,
                use_open_classes/2, witness_features/3
              ]).
:- use_module(network, [snapshot_rule/4]).
:- use_module(partial_states, [with_codes/2, witness_state/3]).

/** <module> A finished policy of rules over partial states

The rules go into the store's decision list, with the index of lookup.pl in front of it. Each rule's value is a little
less than its reward plus the values of the rules that it links to. A successor is covered by such a rule, so it gets
one at least as good: the policy earns its values, and it cannot go round for ever for nothing.
*/

%!  use_snapshot(+Store, +Snapshot:integer, +Classes:list, +Rules:list) is det.
%!  has_rule_policy(+Store) is semidet.
%
%   use_snapshot/4 makes a snapshot of network.pl the store's policy. Rules are `[Id, Value]`, and Classes were open
%   when the snapshot was taken. The network cannot be used afterwards.

use_snapshot(Store, Snapshot, Classes, Rules) :-
    findall(rule(State, Action, Value),
            ( member([Id, Value], Rules), snapshot_rule(Store, Snapshot, Id, State-Action) ),
            Found),
    use_rule_list(Store, Classes, Found).

use_rule_list(Store, Classes, Rules) :-
    new_decision_list(Store),
    new_lookup(Store),
    use_open_classes(Store, Classes),
    forall(nth1(Rank, Rules, rule(State, Action, Value)),
           ( index_rule(Store, Rank, State, Action),
             rule_pattern(Store, State-Action, Pattern, _-Opened),
             add_ranked_rule(Store, Rank, none, Pattern, Opened, Value)
           )).

has_rule_policy(Store) :- ranked_value(Store, 1, _), !.

%!  rule_policy_decision(+Store, +Db, -Action, -Value:float) is semidet.
%
%   Some rule covers the state of Db, which is no goal. Action is over codes.

rule_policy_decision(Store, Db, Action, Value) :-
    db_fluents(Db, Unsorted),
    sort(Unsorted, Fluents),
    witness_features(Store, Fluents, Features),
    candidates(Store, Features, Found),
    sort(Found, Ranks),
    witness_state(Store, Fluents, Knowledge-Witness),
    first_rule(Store, Ranks, none, Knowledge, Witness, Head, Value),
    with_codes(Head, Action).

ranked_rule(Store, state([], P, all, N), Action, Value) :-
    ranked_value(Store, Rank, Value),
    once(indexed_rule(Store, Rank, state(_, P, _, N), Action)).

%!  rule_policy_notation(+Store, -State, -Action, -Value:float) is nondet.
%
%   Enumerates the rules of the policy in the paper's notation, best first.

rule_policy_notation(Store, Written, Action, Value) :-
    open_classes(Store, Classes),
    ranked_rule(Store, State, Head, Value),
    (   Head == [goal] -> Shown = goal ; Shown = Head ),
    class_notation(Store, Classes, State-[Shown], Written-[Action]).

%!  rule_rows(+Store, -Objects:list, -Rows:list) is det.
%!  add_rule_rows(+Store, +Objects:list, +Rows:list) is det.
%
%   Rows are the rules in the saved form of docs/reference/formats.md. They use the object names of their
%   witnesses, and each of Objects stands for any object of its class.

rule_rows(Store, Objects, Rows) :-
    open_classes(Store, Classes),
    findall(Name, ( member(Class, Classes), code_class(Store, Code, Class), code_name(Store, Code, Name) ), Objects),
    findall(Row, rule_row(Store, Row), Rows).

rule_row(Store, [Value, Head, Fluents, Negatives]) :-
    ranked_rule(Store, state(_, P, _, N), Action, Value),
    (   Action == [goal] -> Head = [] ; term_row(Store, Action, Head) ),
    maplist(term_row(Store), P, Fluents),
    findall([Fluent|Exceptions],
            ( member(n(Locals, [Denied], Unequal), N), foldl(numbered_local, Locals, 0, _),
              maplist(term_row(Store), [Denied|Unequal], [Fluent|Pairs]), maplist(operands, Pairs, Exceptions)
            ),
            Negatives).

numbered_local(local(N), N, Next) :- Next is N + 1.

operands([_|Operands], Operands).

term_row(Store, Term, [Name|Row]) :-
    Term =.. [Name|Arguments],
    maplist(argument_row(Store), Arguments, Row).

argument_row(Store, Argument, Item) :-
    (   Argument = local(N) -> Item = N ; Argument = t(_, Code) -> code_name(Store, Code, Item) ; Item = Argument ).

add_rule_rows(Store, Objects, Rows) :-
    findall(Class, ( member(Name, Objects), object_code(Store, Name, Code), code_class(Store, Code, Class) ), All),
    sort(All, Classes),
    (   maplist(row_rule(Store), Rows, Rules) -> true ; refuse(nowhere, "a rule names an unknown object", []) ),
    use_rule_list(Store, Classes, Rules).

row_rule(Store, [Value, Head, Fluents, Negatives], rule(state([], P, all, N), Action, Value)) :-
    (   Head == [] -> Action = [goal] ; row_term(Store, [], Head, Action) ),
    maplist(row_term(Store, []), Fluents, P),
    maplist(row_negative(Store), Negatives, N).

row_negative(Store, [Row|Exceptions], n(Locals, [Fluent], Unequal)) :-
    include(integer, Row, Numbers),
    sort(Numbers, Different),
    pairs_keys_values(Pairs, Different, Locals),
    row_term(Store, Pairs, Row, Fluent),
    maplist(row_inequality(Store, Pairs), Exceptions, Unequal).

row_inequality(Store, Locals, Sides, Inequality) :- row_term(Store, Locals, [-|Sides], Inequality).

row_term(Store, Locals, [Name|Row], Term) :-
    maplist(row_argument(Store, Locals), Row, Arguments),
    Term =.. [Name|Arguments].

row_argument(Store, Locals, Item, Term) :-
    (   integer(Item) -> memberchk(Item-Term, Locals) ; object_code(Store, Item, Code), code_term(Store, Code, Term) ).
