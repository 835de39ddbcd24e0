:- encoding(utf8).
:- module(flucap_open,
          [ open_roots/2, open_state/3, open_expansion/3, is_open_goal/2, open_steps/3, open_successor/5,
            open_id/4, open_member/3, open_action/4, member_id/3, open_notation/5
          ]).
:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [append/2, max_list/2, member/2, nth1/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../calculus/fluents', [has_predicate/2, map_arguments/3]).
:- use_module('../calculus/notation', [linked/3, notation_pattern/2, state_notation/3]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/subsumption', [subsumes/3]).
:- use_module('../compiled/canonical', [canonical_form/4]).
:- use_module('../compiled/cases', [case_pattern/2, task_cases/2]).
:- use_module('../compiled/objects', [changing_fluents/3]).
:- use_module('../compiled/splitting', [condition_states/3]).
:- use_module('../compiled/store', [declare/2, memo/4, next_number/3, store_trie/3, task_part/3]).
:- use_module('../compiled/synthesis', [reachable_knowledge/3]).
:- use_module('../compiled/typed_notation', [typed_notation/3]).
:- use_module(actions, [case_step/4, change_successor/4, operator_patterns/2, operator_step/4]).
:- use_module(closed, [closed_id/4, parts_id/3, parts_key/2]).
:- use_module(moves, [are_goal_parts/2]).
:- use_module(open_index, [index_kind/2, is_left_out_in/3, member_parts/4, member_view/3, successor_parts/5]).
:- use_module(open_starts, [has_open_start/1, member_state/3, open_knowledge/2, open_starts/2, variable_objects/2]).

/** <module> The space of open states: the paper as it is written

States are explicit pairs (P, N), actions apply by forward/3, and successors come from succ/4. An action is used
only where it applies to every member, with the same probabilities; a state is a goal, or pays a reward, only if
every member does. So the value of a policy here is guaranteed for every member. From a complete start the members of
a state are renamings of each other, so nothing is lost, and the optimum here is that of the problem.

States that subsume each other have one value, so they are normalized to one id as they are met. The canonical form
of the positive part finds the candidates, and gives θ.

From a complete start, open_index.pl stands in front of that and of the goal test. Where that index is exact, a new
state is only noted as a change of its parent, and succ/4 makes its (P, N) when that is needed. A whole (P, N) takes
kilobytes, so it is kept only once a successor has been made from it.
*/

prepared(Store) :-
    memo(Store, prepared, true, new_open_space(Store)).

new_open_space(Store) :-
    declare(Store, [open_state/2, latest_state/2, open_origin/3, open_change/2, open_parts/3, open_form/3,
                    open_action/1, open_goal/1, open_reward/2]),
    (   has_open_start(Store) -> from_operators(Store) ; from_cases(Store) ).

from_operators(Store) :-
    operator_patterns(Store, Operators),
    forall(member(Operator, Operators), assertz(Store:open_action(Operator))),
    task_part(Store, goal_states, Goals),
    forall(( member(Goal, Goals), notation_pattern(Goal, Pattern) ), assertz(Store:open_goal(Pattern))),
    task_part(Store, reward_states, Rewards),
    forall(( member(Reward-State, Rewards), notation_pattern(State, Pattern) ),
           assertz(Store:open_reward(Reward, Pattern))).

% Invariants prune the cases, which need to be right only in reachable states.
from_cases(Store) :-
    reachable_knowledge(Store, problem, Knowledge),
    task_cases(Knowledge, Cases),
    forall(( member(Case, Cases), case_pattern(Case, Pattern) ), assertz(Store:open_action(Pattern))),
    forall(( index_kind(Store, none), task_part(Store, goal, Goal), condition_states(Knowledge, Goal, States),
             member(State, States), state_pattern(State-[], Pattern-_)
           ),
           assertz(Store:open_goal(Pattern))).

%!  open_roots(+Store, -Roots:list) is det.
%
%   Roots are the open start states, as `Id-Probability`.

open_roots(Store, Roots) :-
    prepared(Store),
    open_starts(Store, Starts),
    findall(Id-P, ( member(State-P, Starts), given_id(Store, State, Id, _) ), Roots).

%!  open_state(+Store, +Id:integer, -State) is det.

open_state(Store, Id, State) :-
    (   ( Store:open_state(Id, Bytes) ; Store:latest_state(Id, Bytes) )
    ->  fast_term_serialized(Own, Bytes)
    ;   from_its_parent(Store, Id, Own),
        fast_term_serialized(Own, Bytes),
        retractall(Store:latest_state(_, _)),
        assertz(Store:latest_state(Id, Bytes))
    ),
    State = Own.

from_its_parent(Store, Id, State) :-
    once(Store:open_origin(Id, Parent, Number)),
    once(Store:open_change(Number, Change)),
    open_state(Store, Parent, Before),
    (   Store:open_state(Parent, _) -> true ; keep_state(Store, Parent, Before) ),
    open_knowledge(Store, Knowledge),
    once(change_successor(Knowledge, Before, Change, State)).

% A string of bytes takes about a tenth of the memory that the term does in a clause.
keep_state(Store, Id, State) :-
    fast_term_serialized(State, Bytes),
    assertz(Store:open_state(Id, Bytes)).

% Many states come from their parents by the same change, so each change is kept once.
note_origin(Store, Id, Parent, Change) :-
    memo(Store, change(Change), Number,
         ( next_number(Store, open_change, Number), assertz(Store:open_change(Number, Change)) )),
    assertz(Store:open_origin(Id, Parent, Number)).

% Renaming has `Representative-Actual`, where the actual objects are those that the variables of State name.
given_id(Store, State, Id, Renaming) :-
    state_member(Store, State, Fluents),
    (   index_kind(Store, exact)
    ->  exact_id(Store, Fluents, =(State), Id, Renaming)
    ;   state_id(Store, State, Id, Pairs),
        (   index_kind(Store, finer) -> member_parts(Store, Fluents, Parts, _), note_parts(Store, Parts, Id) ; true ),
        variable_objects(Store, Links),
        findall(Representative-Actual,
                ( member(Own-Theirs, Pairs), linked(Links, Theirs-Own, Representative-Actual) ),
                Renaming)
    ).

% `call(Maker, State)` gives the state, should it be new.
exact_id(Store, Fluents, Maker, Id, Renaming) :-
    member_parts(Store, Fluents, Parts, Actuals),
    (   indexed_id(Store, Parts, Id)
    ->  true
    ;   call(Maker, State),
        next_number(Store, open_state, Id),
        keep_state(Store, Id, State),
        note_parts(Store, Parts, Id)
    ),
    open_member(Store, Id, Own),
    member_parts(Store, Own, _, Owns),
    findall(Name-Actual, ( member(Name-Shared, Owns), memberchk(Actual-Shared, Actuals) ), Renaming).

indexed_id(Store, Parts, Id) :-
    parts_key(Parts, Hash-Bytes),
    once(Store:open_parts(Hash, Bytes, Id)).

note_parts(Store, Parts, Id) :-
    parts_key(Parts, Hash-Bytes),
    (   Store:open_parts(Hash, Bytes, Id) -> true ; assertz(Store:open_parts(Hash, Bytes, Id)) ).

noted_parts(Store, Id, Parts) :-
    once(Store:open_parts(_, Bytes, Id)),
    fast_term_serialized(Parts, Bytes).

% Renaming takes the variables of State to those of the state that has the Id.
state_id(Store, State, Id, Renaming) :-
    positive_form(Store, State, Form, Variables),
    variant_sha1(Form, Key),
    (   Store:open_form(Key, Id, Theirs),
        pairs_keys_values(Renaming, Variables, Theirs),
        has_same_members(Store, State, Renaming, Id)
    ->  true
    ;   next_number(Store, open_state, Id),
        keep_state(Store, Id, State),
        assertz(Store:open_form(Key, Id, Variables)),
        pairs_keys_values(Renaming, Variables, Variables)
    ).

positive_form(Store, state(Variables, P, _, _), Form, Ordered) :-
    findall('$variable'(Variable), member(Variable, Variables), Facts, P),
    (   task_part(Store, abstraction, true)
    ->  store_trie(Store, open_trails, Trails), canonical_form(Trails, Facts, Form, Ordered)
    ;   msort(Facts, Form), Ordered = Variables
    ).

has_same_members(Store, State, Renaming, Id) :-
    open_knowledge(Store, Knowledge),
    open_state(Store, Id, Known),
    linked(Renaming, State, Renamed),
    subsumes(Knowledge, Known, Renamed),
    subsumes(Knowledge, Renamed, Known).

%!  open_expansion(+Store, +Id:integer, -Expansion) is det.
%
%   As expansion/3 for closed states. A move is the position of its step in open_steps/3. A state that has a place
%   in the index leaves out the same moves as its closed state.

open_expansion(Store, Id, Expansion) :-
    (   is_open_goal(Store, Id)
    ->  Expansion = 0
    ;   open_steps(Store, Id, Steps),
        state_view(Store, Id, View),
        findall([Move, Reward|Successors],
                ( nth1(Move, Steps, step(Action, Reward, Outcomes)),
                  \+ ( View = _-Seen, is_left_out_in(Store, Seen, Action) ),
                  findall([Next, P], ( member(Change-P, Outcomes), next_id(Store, Id, View, Change, Next) ), Pairs),
                  append(Pairs, Successors)
                ),
                Expansion)
    ).

%!  is_open_goal(+Store, +Id:integer) is semidet.

is_open_goal(Store, Id) :-
    noted_parts(Store, Id, Parts),
    !,
    are_goal_parts(Store, Parts).
is_open_goal(Store, Id) :-
    open_knowledge(Store, Knowledge),
    open_state(Store, Id, State),
    Store:open_goal(Goal),
    subsumes(Knowledge, Goal, State),
    !.

%!  open_steps(+Store, +Id:integer, -Steps:list) is det.
%
%   Steps has a step of actions.pl for each action. Where the cases of an action overlap, the one that pays most counts.

open_steps(Store, Id, Steps) :-
    open_knowledge(Store, Knowledge),
    open_state(Store, Id, State),
    findall(Step, ( Store:open_action(Action), step(Action, Store, Knowledge, State, Step) ), All),
    sort(2, @>=, All, Richest),
    sort(1, @<, Richest, Steps).

step(case(Action, Pre, Reward, Outcomes), _, Knowledge, State, Step) :-
    !,
    case_step(Knowledge, State, case(Action, Pre, Reward, Outcomes), Step).
step(Operator, Store, Knowledge, State, step(Action, Reward, Outcomes)) :-
    operator_step(Knowledge, State, Operator, step(Action, Own, Outcomes)),
    task_part(Store, step_reward, Step),
    (   task_part(Store, objective, Objective), memberchk(Objective, [reward, cost])
    ->  state_reward(Store, Knowledge, State, Paid), Reward is float(Step + Paid + Own)
    ;   Reward is float(Step)
    ).

state_reward(Store, Knowledge, State, Most) :-
    findall(Reward, ( Store:open_reward(Reward, Pattern), once(subsumes(Knowledge, Pattern, State)) ), Rewards),
    max_list([0|Rewards], Most).

%!  open_successor(+Store, +Id:integer, +Step, -Probability:float, -Next:integer) is nondet.

open_successor(Store, Id, step(_, _, Outcomes), Probability, Next) :-
    state_view(Store, Id, View),
    member(Change-Probability, Outcomes),
    next_id(Store, Id, View, Change, Next).

state_view(Store, Id, View) :-
    (   index_kind(Store, none)
    ->  View = none
    ;   open_state(Store, Id, State), State = state(_, P, _, _),
        state_member(Store, State, Fluents),
        member_view(Store, Fluents, Seen),
        View = P-Seen
    ).

next_id(Store, Id, none, Change, Next) :-
    !,
    open_knowledge(Store, Knowledge),
    open_state(Store, Id, State),
    change_successor(Knowledge, State, Change, Successor),
    state_id(Store, Successor, Next, _).
next_id(Store, Id, P-View, Change, Next) :-
    successor_parts(Store, View, P, Change, Parts),
    (   indexed_id(Store, Parts, Next)
    ->  true
    ;   (   index_kind(Store, exact)
        ->  next_number(Store, open_state, Next), note_origin(Store, Next, Id, Change)
        ;   next_id(Store, Id, none, Change, Next)
        ),
        note_parts(Store, Parts, Next)
    ).

%!  open_member(+Store, +Id:integer, -Fluents:list) is det.
%!  open_action(+Store, +Id:integer, ?Move:integer, ?Action) is semidet.
%
%   Fluents are the changing fluents of one member of state Id, its *representative*. Action makes Move in that member.
%   Both are by name.

open_member(Store, Id, Fluents) :-
    open_state(Store, Id, State),
    state_member(Store, State, Fluents).

state_member(Store, state(_, P, _, _), Fluents) :-
    task_part(Store, changing, Changing),
    include(has_predicate(Changing), P, Own),
    variable_objects(Store, Links),
    maplist(map_arguments(object_name(Links)), Own, Named),
    sort(Named, Fluents).

open_action(Store, Id, Move, Action) :-
    open_steps(Store, Id, Steps),
    variable_objects(Store, Links),
    nth1(Move, Steps, step(Own, _, _)),
    map_arguments(object_name(Links), Own, Action),
    !.

object_name(Links, Term, Name) :-
    (   memberchk(Term-Object, Links) -> Name = Object ; Term = t(_, Constant) -> Name = Constant ; Name = Term ).

%!  open_notation(+Store, +Id:integer, +Move:integer, -Written, -Action) is det.
%
%   Written is the state in the paper's notation, and Action makes Move in it, or is `[]` for move 0.

open_notation(Store, Id, Move, Written, Action) :-
    open_state(Store, Id, State),
    (   Move =:= 0 -> Own = [] ; open_steps(Store, Id, Steps), nth1(Move, Steps, step(Own, _, _)) ),
    (   has_open_start(Store)
    ->  state_notation(_, State-Own, Written-Action)
    ;   open_knowledge(Store, Knowledge),
        state_pattern(State-[Own], Pattern),
        typed_notation(Knowledge, Pattern, Written-[Action])
    ).

%!  member_id(+Store, +Id:integer, -Closed:integer) is det.
%
%   Closed is the closed state of the representative.

member_id(Store, Id, Closed) :-
    (   noted_parts(Store, Id, Parts)
    ->  parts_id(Store, Parts, Closed)
    ;   open_member(Store, Id, Fluents), closed_id(Store, Fluents, Closed, _)
    ).

%!  open_id(+Store, +State:list, -Id:integer, -Renaming:list) is det.
%
%   As closed_id/4, for a task whose start is complete.

open_id(Store, Ground, Id, Renaming) :-
    prepared(Store),
    changing_fluents(Store, Ground, Fluents),
    (   index_kind(Store, exact)
    ->  exact_id(Store, Fluents, member_state(Store, Fluents), Id, Renaming)
    ;   member_state(Store, Fluents, State), given_id(Store, State, Id, Renaming)
    ).
