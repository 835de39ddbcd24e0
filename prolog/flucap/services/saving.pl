:- module(flucap_service_saving, [closed_rules/2, atoms/2, open_rules/2, add_closed/4, add_open/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../choices', [fresh_variables/2]).
:- use_module('../errors', [refuse/3]).
:- use_module('../notation', [notation_texts/2]).
:- use_module('../pfc', [text_term/2]).
:- use_module('../policies').
:- use_module('../store').

/** <module> Service: the entries of a policy, out of a store and into one

A closed entry is `[Value, Action|Fluents]` for one ground member of its state. Action and Fluents are
positions, from 0, in a table of atoms, and the action -1 is `done`. An open entry is `[State, Action, Value]`
with the first two as text. The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  closed_rules(+Store, -Answer) is det.
%!  atoms(+Store, -Answer) is det.
%
%   The entries, and then the table that they refer to.

closed_rules(Store, numbers(Rows)) :-
    store_trie(Store, atoms, Table),
    findall([Value, Head|Positions],
            ( policy_rule(Store, Fluents, Action, Value),
              ( Action == [] -> Head = -1 ; position(Table, Action, Head) ),
              maplist(position(Table), Fluents, Positions)
            ),
            Rows).

position(Table, Atom, Position) :-
    (   trie_lookup(Table, Atom, Known)
    ->  Position = Known
    ;   trie_property(Table, value_count(Position)), trie_insert(Table, Atom, Position)
    ).

atoms(Store, data(Atoms)) :-
    store_trie(Store, atoms, Table),
    findall(Position-term(Atom), trie_gen(Table, Atom, Position), Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Atoms).

%!  open_rules(+Store, -Answer) is det.

open_rules(Store, data(Rows)) :-
    findall([StateText, ActionText, Value],
            ( Store:open_rule(State, Action, Value), notation_texts([State, Action], [StateText, ActionText]) ),
            Rows).

%!  add_closed(+Store, +Atoms:list, +Rows:list, -Answer) is det.
%!  add_open(+Store, +Rows:list, -Answer) is det.

add_closed(Store, Atoms, Rows, numbers([])) :-
    Table =.. [atoms|Atoms],
    forall(member([Value, Head|Positions], Rows),
           ( ( Head < 0 -> Action = [] ; atom_at(Table, Head, Action) ),
             maplist(atom_at(Table), Positions, Fluents),
             add_ground_rule(Store, Fluents, Action, Value)
           )).

atom_at(Table, Position, Atom) :- I is Position + 1, arg(I, Table, Atom).

add_open(Store, Rows, numbers([])) :-
    forall(member([StateText, ActionText, Value], Rows),
           ( maplist(text_term, [StateText, ActionText], Written),
             fresh_variables(Written, [State, Action]),
             (   ( Action == [] ; callable(Action) ),
                 catch(add_open_rule(Store, State, Action, Value), error(_, _), fail)
             ->  true
             ;   refuse(nowhere, "~w is not an abstract state with an action", [StateText])
             )
           )).
