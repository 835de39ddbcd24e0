:- module(flucap_policy_runs, [general_run/5, random_walk/4]).
:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../compiled/effects', [expected/3]).
:- use_module('../compiled/schemas', [start_states/2]).
:- use_module('../compiled/situation', [change_situation/3, set_situation/2]).
:- use_module('../compiled/steps', [is_goal_situation/1, situation_change/4, situation_events/3]).
:- use_module('../compiled/store', [memo/4, task_part/3]).
:- use_module(decisions, [general_decision/3]).
:- use_module(tabulation, [situation_actions/2]).

/** <module> One run of a general policy, by which the learner compares its candidates

It uses common random numbers: what nature chooses depends on the seed, on the action and on how often that has been
taken, so two policies have the same luck wherever they do the same. Nothing that a user is told comes from here.
*/

% A run is taken to loop after so many steps without a new state. A step that changes nothing counts for a fifth, since
% an action may have to be tried often.
patience(60).

%!  general_run(+Store, +Seed:integer, +Most:integer, :Visit, -Result) is det.
%
%   Result is `run(Ending, Steps, Reward, Weight)`. Ending is `goal`, `done`, `loop`, or `long` after Most steps. Reward
%   is the discounted sum of the expected rewards of the steps, and Weight is the discount of what would follow. The
%   situation is left in the last state. Visit is called in each state, just before the policy decides.

:- meta_predicate general_run(+, +, +, 0, -).

general_run(Store, Seed, Most, Visit, Result) :-
    memo(Store, starts, Starts, findall(P-Fluents, ( start_states(Store, All), member(Fluents-P, All) ), Starts)),
    drawn_branch(Seed-start, Starts, Start),
    set_situation(Store, Start),
    task_part(Store, discount, Exact),
    Discount is float(Exact),
    setup_call_cleanup(trie_new(Counts),
                       steps(run(Store, Seed, Most, Visit, Discount, Counts), 0, 0-0, 0.0-1.0, Result),
                       trie_destroy(Counts)).

%!  random_walk(+Store, +Seed:integer, +Steps:integer, +Names:list) is det.
%
%   Changes the situation by Steps random actions. Each is of a schema with one of the Names.

random_walk(Store, Seed, Steps, Names) :-
    forall(between(1, Steps, Step), ignore(random_step(Store, Seed-Step, Names))).

random_step(Store, Luck, Names) :-
    situation_actions(Store, Applicable),
    findall(Name-Action, ( member(Action, Applicable), functor(Action, Name, _), memberchk(Name, Names) ), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    drawn_item(Luck-schema, Groups, _-Actions),
    drawn_item(Luck-action, Actions, Action),
    situation_events(Store, Action, Events),
    drawn_change(Events, Luck, Change),
    situation_change(Store, Change, Leaving, Coming),
    change_situation(Store, Leaving, Coming).

drawn_item(Luck, Items, Item) :-
    length(Items, Count), Count > 0,
    term_hash(Luck, Hash),
    Position is 1 + Hash mod Count,
    nth1(Position, Items, Item).

% Hash names the state, and Idle is the number of steps since one was new.
steps(Run, Steps, Hash0-Idle0, Reward0-Weight0, Result) :-
    Run = run(Store, Seed, Most, Visit, Discount, Counts),
    (   ending(Store, Steps, Most, Idle0, Ending)
    ->  Result = run(Ending, Steps, Reward0, Weight0)
    ;   call(Visit), general_decision(Store, _, Action), Action \== []
    ->  situation_events(Store, Action, Events),
        counted(Counts, action(Action), Attempt),
        drawn_change(Events, Seed-Action-Attempt, Change),
        situation_change(Store, Change, Leaving, Coming),
        change_situation(Store, Leaving, Coming),
        foldl(toggled, Leaving, Hash0, Hash1), foldl(toggled, Coming, Hash1, Hash),
        (   counted(Counts, Hash, 1) -> Idle = 0 ; Hash =:= Hash0 -> Idle is Idle0 + 0.2 ; Idle is Idle0 + 1 ),
        expected(reward, Events, Paid),
        Reward is Reward0 + Weight0 * Paid, Weight is Weight0 * Discount, Next is Steps + 1,
        steps(Run, Next, Hash-Idle, Reward-Weight, Result)
    ;   Result = run(done, Steps, Reward0, Weight0)
    ).

ending(Store, _, _, _, goal) :- is_goal_situation(Store).
ending(_, _, _, Idle, loop) :- patience(Patience), Idle >= Patience.
ending(_, Steps, Most, _, long) :- Steps >= Most.

counted(Counts, Key, Count) :-
    (   trie_lookup(Counts, Key, Before) -> Next is Before + 1 ; Next = 1 ),
    trie_update(Counts, Key, Next),
    Count = Next.

% term_hash/2 gives 24 bits. A large odd factor spreads them, so that two states seldom get the same hash.
toggled(Fluent, Hash0, Hash) :-
    term_hash(Fluent, Own),
    Hash is Hash0 xor (Own * 2654435761).

drawn_change(Events, Luck, change(Deletes, Adds)) :-
    findall(Event, drawn_event(Events, Luck, Event), Drawn),
    findall(Fluent, member(del(Fluent), Drawn), AllDeletes), sort(AllDeletes, Deletes),
    findall(Fluent, member(add(Fluent), Drawn), AllAdds), sort(AllAdds, Adds).

drawn_event(Events, Luck, Event) :-
    nth1(I, Events, Own),
    (   Own = nature(Branches) -> drawn_branch(Luck-I, Branches, Inner), drawn_event(Inner, Luck-I, Event)
    ;   Event = Own
    ).

drawn_branch(Luck, Branches, Branch) :-
    term_hash(Luck, Hash),
    Point is Hash / float(1 << 24),
    branch_at(Branches, Point, Branch).

branch_at([P-First|Branches], Point, Branch) :-
    (   ( Point < P ; Branches == [] ) -> Branch = First ; Rest is Point - P, branch_at(Branches, Rest, Branch) ).
