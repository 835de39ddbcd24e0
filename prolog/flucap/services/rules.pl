:- module(flucap_service_rules,
          [ begin/2, witness/4, release/2, inspect/3, actions/3, apply/4, plan/3, add_goal/3, add/6, link/5, action/4,
            snapshot/5, use/5, forget_policy/2, events/4, changed/5, named/3, atoms/3, notation/2
          ]).
:- use_module(library(apply), [convlist/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../calculus/writing', [notation_texts/2]).
:- use_module('../compiled/databases', [fluents_db/3]).
:- use_module('../compiled/effects', [events_outcomes/3, expected/3]).
:- use_module('../compiled/objects', [decoded/3]).
:- use_module('../compiled/schemas', [is_goal_db/2, performed/4]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../heuristics/guide', [lifted_plan/4, order_distance/3]).
:- use_module('../heuristics/relaxation/instances', [fluent_facts/3]).
:- use_module('../spaces/partial/lookup', [candidates/3, open_classes/2, witness_features/3]).
:- use_module('../spaces/partial/network',
              [add_action_rule/5, add_goal_rule/3, covering_action/4, link_rules/5, new_network/1, take_snapshot/3]).
:- use_module('../spaces/partial/rule_policy', [rule_policy_notation/4, use_snapshot/4]).
:- use_module('../spaces/partial/witnesses',
              [ action_id/3, fluent_id/3, id_action/3, id_fluent/3, keep_witness/2, named_witness/3,
                release_witnesses/1, step_witnesses/4, witness_actions/3, witness_db/3, witness_fluents/3,
                witness_step/4
              ]).

/** <module> Service: plans on witnesses, and policies of rules

A witness is a ground state that a plan is made on. Witnesses, actions and rules are passed as ids. The last argument of
each predicate is the answer, as bridge.pl describes it.
*/

%!  begin(+Store, -Answer) is det.
%!  witness(+Store, +State:list, +IsKept:boolean, -Answer) is det.
%!  release(+Store, -Answer) is det.
%
%   begin/2 sets up the building of rules. witness/4 gives the id of a ground State as a witness. release/2 forgets all
%   witnesses except those that were made with IsKept and those of rules.

begin(Store, numbers([])) :- new_network(Store).

witness(Store, State, IsKept, numbers(Id)) :-
    named_witness(Store, State, Id),
    (   IsKept == true -> keep_witness(Store, Id) ; true ).

release(Store, numbers([])) :- release_witnesses(Store).

%!  inspect(+Store, +Witnesses:list, -Answer) is det.
%!  apply(+Store, +Witness:integer, +Actions:list, -Answer) is det.
%
%   inspect/3 describes each witness as `[Witness, Kind, Rules, Distance, Facts]`. Kind is 1 for a goal, 2 for a known
%   dead end, and else 0. Rules may cover the witness, and Distance is the goal order's estimate. apply/4 answers with
%   `[Action, Reward, P, Description, P, Description, ...]` for each of Actions that applies, without the outcomes that
%   change nothing.

inspect(Store, Witnesses, numbers(Descriptions)) :-
    maplist(witness_fluents(Store), Witnesses, Lists),
    pairs_keys_values(Pairs, Witnesses, Lists),
    maplist(described(Store), Pairs, Descriptions).

described(Store, Id-Fluents, [Id, Kind, Rules, Distance, flat(Facts)]) :-
    fluents_db(Store, Fluents, Db),
    witness_features(Store, Fluents, Features),
    candidates(Store, Features, Rules),
    fluent_facts(Store, Fluents, Facts),
    (   is_goal_db(Store, Db) -> Kind = 1, Distance = 0
    ;   order_distance(Store, Db, Distance) -> Kind = 0
    ;   Kind = 2, Distance = 0
    ).

apply(Store, Witness, Actions, numbers(Rows)) :-
    witness_fluents(Store, Witness, Fluents),
    fluents_db(Store, Fluents, Db),
    findall([Action, Reward|Descriptions],
            ( member(Action, Actions), id_action(Store, Action, Head), witness_step(Store, Db, Head, Step),
              step_witnesses(Store, Fluents, Step, Successors),
              Step = step(_, Reward, Outcomes),
              foldl(described_outcome(Store, Witness), Outcomes, Successors, Descriptions, [])
            ),
            Rows).

described_outcome(_, Witness, _, Witness-_, Rest, Rest) :- !.
described_outcome(Store, _, _-P, Successor, [P, Description|Rest], Rest) :- described(Store, Successor, Description).

%!  actions(+Store, +Witness:integer, -Answer) is det.
%!  plan(+Store, +Witness:integer, -Answer) is det.
%
%   actions/3 answers with the actions that apply, and plan/3 with `[Length|Actions]` of a lifted relaxed plan, or `[]`.

actions(Store, Witness, numbers(Actions)) :- witness_actions(Store, Witness, Actions).

plan(Store, Witness, numbers(Plan)) :-
    witness_db(Store, Witness, Db),
    (   lifted_plan(Store, Db, Length, Actions) -> Plan = [Length|Actions] ; Plan = [] ).

%!  add_goal(+Store, +Witness:integer, -Answer) is det.
%!  add(+Store, +Witness:integer, +Action:integer, +Next:integer, +To:integer, -Answer) is det.
%!  link(+Store, +From:integer, +Outcome:integer, +To:integer, -Answer) is det.
%
%   These add rules and links, as in network.pl. Answer is `[Rule, Cuts, Reward, Outcomes]` for a new rule. For a link
%   it is `[Cuts]`, or `[]` if no link can be made.

add_goal(Store, Witness, numbers([Id, Cuts, Reward, []])) :-
    add_goal_rule(Store, Witness, Id-Cuts),
    task_part(Store, goal_reward, Exact),
    Reward is float(Exact).

add(Store, Witness, Action, Next, To, numbers([Id, Cuts, Reward, Outcomes])) :-
    id_action(Store, Action, Head),
    add_action_rule(Store, step(Witness, Head, Next), To, Id-Cuts, Reward-Outcomes).

link(Store, From, K, To, numbers(Answer)) :-
    (   link_rules(Store, From, K, To, Cuts) -> Answer = [Cuts] ; Answer = [] ).

%!  action(+Store, +Rules:list, +Witness:integer, -Answer) is det.
%
%   Answer is `[Rule, Action]` for the first of Rules that covers Witness, or `[]` if none does. Action is 0 in a goal.

action(Store, Rules, Witness, numbers(Answer)) :-
    (   member(Rule, Rules), covering_action(Store, Rule, Witness, Head)
    ->  ( Head == [goal] -> Action = 0 ; action_id(Store, Head, Action) ),
        Answer = [Rule, Action]
    ;   Answer = []
    ).

%!  snapshot(+Store, +Rules:list, +Kept:integer, +New:integer, -Answer) is det.
%!  use(+Store, +Snapshot:integer, +Classes:list, +Rules:list, -Answer) is det.
%!  forget_policy(+Store, -Answer) is det.
%!  notation(+Store, -Answer) is det.
%
%   snapshot/5 saves Rules, and answers with the classes that are open. use/5 makes a snapshot the store's policy, and
%   forget_policy/2 undoes that. notation/2 answers with `[State, Action, Value]` for each rule, as text.

snapshot(Store, Rules, Kept, New, numbers(Classes)) :-
    take_snapshot(Store, Rules, Kept-New),
    open_classes(Store, Classes).

use(Store, Snapshot, Classes, Rules, numbers([])) :- use_snapshot(Store, Snapshot, Classes, Rules).

forget_policy(Store, numbers([])) :- use_snapshot(Store, 0, [], []).

notation(Store, data(Rows)) :-
    findall([StateText, ActionText, Value],
            ( rule_policy_notation(Store, State, Action, Value),
              notation_texts([State, Action], [StateText, ActionText])
            ),
            Rows).

%!  events(+Store, +Witness:integer, +Action:integer, -Answer) is det.
%!  changed(+Store, +Witness:integer, +Deletes:list, +Adds:list, -Answer) is det.
%
%   These serve to sample one outcome of an action that may have too many to list. events/4 answers with
%   `[Reward, Events]`, where Reward is expected, or with `[]` if Action does not apply. Fluents are numbers, and each
%   lottery ends with a hash that is the same in every action. changed/5 describes the witness after the sampled Deletes
%   and Adds.

events(Store, Witness, Action, numbers(Answer)) :-
    witness_db(Store, Witness, Db),
    id_action(Store, Action, Head),
    (   performed(Store, Db, Head, Events)
    ->  expected(reward, Events, Reward), convlist(numbered_event(Store), Events, Numbered), Answer = [Reward, Numbered]
    ;   Answer = []
    ).

numbered_event(Store, add(Fluent), ['"add"', Id]) :- fluent_id(Store, Fluent, Id).
numbered_event(Store, del(Fluent), ['"del"', Id]) :- fluent_id(Store, Fluent, Id).
numbered_event(Store, nature(Branches), ['"nature"', Numbered, Hash]) :-
    term_hash(Branches, Hash),
    findall([P, Own],
            ( member(Exact-Events, Branches), P is float(Exact), convlist(numbered_event(Store), Events, Own) ),
            Numbered).

changed(Store, Witness, Deletes, Adds, numbers(Description)) :-
    findall(Event,
            ( member(Kind-Ids, [del-Deletes, add-Adds]), member(Id, Ids), id_fluent(Store, Id, Fluent),
              Event =.. [Kind, Fluent]
            ),
            Events),
    events_outcomes(Events, Reward, Outcomes),
    witness_fluents(Store, Witness, Fluents),
    step_witnesses(Store, Fluents, step(_, Reward, Outcomes), [Successor]),
    described(Store, Successor, Description).

%!  atoms(+Store, +Witness:integer, -Answer) is det.
%
%   Answer has the changing fluents of Witness, over the names of their objects.

atoms(Store, Witness, data(Terms)) :-
    witness_fluents(Store, Witness, Fluents),
    findall(term(Named), ( member(Fluent, Fluents), decoded(Store, Fluent, Named) ), Terms).

%!  named(+Store, +Action:integer, -Answer) is det.
%
%   Answer is the action with the id Action, over the names of its objects.

named(Store, Action, data(term(Named))) :- id_action(Store, Action, Head), decoded(Store, Head, Named).
