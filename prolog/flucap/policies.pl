:- module(flucap_policies,
          [ new_policy/1, add_move/4, add_ground_rule/4, add_open_rule/4, policy_decision/4, policy_rule/4,
            located/4, must_be_state/3, is_open/1
          ]).
:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [transpose_pairs/2]).
:- use_module(fluents, [map_arguments/3]).
:- use_module(ac1, [fluents_within/3]).
:- use_module(closed).
:- use_module(errors, [refuse/3]).
:- use_module(moves, [move_action/4, move_of/4]).
:- use_module(objects).
:- use_module(open, [open_choice/4]).
:- use_module(states, [state_member/2, state_parts/2]).
:- use_module(store, [declare/2]).
:- use_module(task, [is_changing/2]).
:- use_module(world).

/** <module> A policy, and what it does in a ground state

Over closed states a policy is a table from state ids to moves. A ground state is brought to its
canonical form, and the action of the representative is renamed to the state's own objects. Over open
states it is a list of rules, best first, and the first that covers the ground state decides.
The action `[]`, like move 0, stands for `done`.
*/

%!  new_policy(+Store) is det.

new_policy(Store) :-
    declare(Store, [chosen/3, open_rule/3]).

%!  is_open(+Store) is semidet.
%
%   The task's start is an open state.

is_open(Store) :-
    Store:task(Task),
    \+ get_dict(open, Task, none).

%!  add_move(+Store, +Id:integer, +Move:integer, +Value:float) is det.
%!  add_ground_rule(+Store, +Fluents:list, +Action, +Value:float) is det.
%!  add_open_rule(+Store, +State, +Action, +Value:float) is det.
%
%   Add an entry: by id, by one ground member of a closed state, or by an open state.

add_move(Store, Id, Move, Value) :-
    (   is_open(Store)
    ->  open_choice(Store, Id, Move, State-Action),
        add_open_rule(Store, State, Action, Value)
    ;   assertz(Store:chosen(Id, Move, Value))
    ).

add_ground_rule(Store, Fluents, Action, Value) :-
    located(Store, Fluents, Id, Renaming),
    transpose_pairs(Renaming, Inverse),
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, Owners),
    (   Action == []
    ->  Move = 0
    ;   encoded(Store, Action, Actual),
        renamed(Inverse, Actual, Head),
        Store:performed(Head, Db, Events)
    ->  move_of(Store, Owners, Events, Move)
    ;   refuse(nowhere, "~q is not applicable in the state of its rule", [Action])
    ),
    assertz(Store:chosen(Id, Move, Value)).

add_open_rule(Store, State, Action, Value) :-
    state_parts(State, _),
    assertz(Store:open_rule(State, Action, Value)).

%!  must_be_state(+Store, +Fluents:list, -Changing:list) is det.
%
%   Changing are the fluents that can change. The others must be facts of the problem.

must_be_state(Store, Fluents, Changing) :-
    Store:task(Task),
    sort(Fluents, Set),
    include(is_changing(Task), Set, Changing),
    forall(( member(Fluent, Set), \+ is_changing(Task, Fluent) ),
           (   must_be_fluent(Store, Fluent, Coded), rigid_goal(Store, Coded, Goal), call(Store:Goal)
           ->  true
           ;   refuse(nowhere, "~q is never true in this problem", [Fluent])
           )).

%!  located(+Store, +Fluents:list, -Id:integer, -Renaming:list) is det.
%
%   The ground state is a member of closed state Id. Renaming is as in renaming/3.

located(Store, Fluents, Id, Renaming) :-
    must_be_state(Store, Fluents, Changing),
    maplist(must_be_fluent(Store), Changing, Coded),
    fluents_parts(Store, Coded, Parts, Objects),
    parts_id(Store, Parts, Id),
    renaming(Store, Objects, Renaming).

renamed(Pairs, Term0, Term) :-
    map_arguments(renamed_code(Pairs), Term0, Term).

renamed_code(Pairs, Code0, Code) :-
    (   memberchk(Code0-Other, Pairs) -> Code = Other ; Code = Code0 ).

%!  policy_decision(+Store, +Fluents:list, -Action, -Value:float) is det.
%
%   Where the policy has no entry it is done, and Value is 0 unless the state is a goal.

policy_decision(Store, Fluents, Action, Value) :-
    is_open(Store),
    !,
    sort(Fluents, Set),
    (   Store:open_rule(State, Action, Value),
        state_parts(State, z(P, _, _)),
        fluents_within(P, Set, _),
        state_member(Set, State)
    ->  true
    ;   Action = [], Value = 0.0
    ).
policy_decision(Store, Fluents, Action, Value) :-
    located(Store, Fluents, Id, Renaming),
    (   Store:chosen(Id, Move, Value)
    ->  (   Move =:= 0
        ->  Action = []
        ;   move_head(Store, Id, Move, Head),
            renamed(Renaming, Head, Actual),
            decoded(Store, Actual, Action)
        )
    ;   Action = [],
        id_db(Store, Id, _, Db),
        Store:task(Task),
        (   Store:goal(Db) -> get_dict(goal_reward, Task, Reward), Value is float(Reward) ; Value = 0.0 )
    ).

move_head(Store, Id, Move, Head) :-
    (   move_action(Store, Id, Move, Head)
    ->  true
    ;   refuse(nowhere, "the policy takes an action that does nothing", [])
    ).

%!  policy_rule(+Store, -Fluents:list, -Action, -Value:float) is nondet.
%
%   An entry of a closed policy, by the changing fluents of the representative.

policy_rule(Store, Fluents, Action, Value) :-
    Store:chosen(Id, Move, Value),
    id_db(Store, Id, _, Db),
    db_fluents(Db, Coded),
    maplist(decoded(Store), Coded, Unsorted),
    sort(Unsorted, Fluents),
    (   Move =:= 0 -> Action = [] ; move_head(Store, Id, Move, Head), decoded(Store, Head, Action) ).
