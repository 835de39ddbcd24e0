:- encoding(utf8).
:- module(flucap_auto, [choose_bounds/3, state_bound/3, state_guide/3, drop_spent_fluents/1]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [append/2, member/2, nth0/3, sum_list/2]).
:- use_module(library(ordsets), [ord_subtract/3, ord_union/3]).
:- use_module('../closed').
:- use_module('../effects', [events_outcomes/3]).
:- use_module('../moves', [move_of/4]).
:- use_module('../objects', [encoded/3]).
:- use_module('../store', [declare/2, memo/4]).
:- use_module('../world').
:- use_module(layouts, [goal_layouts/2]).
:- use_module(relaxed).
:- use_module(relaxed_rules, [compile_relaxation/1]).
:- use_module(signatures).
:- use_module(unsettled, [unsettled/4]).
:- use_module(tariffs, [new_tariff/4, tariff_cost/5]).

:- set_prolog_flag(optimise, true).

/** <module> Choosing the bounds that pay for themselves

The goal-order bound is cheap, and is used wherever it can be derived. Relaxed reachability is dear, so it is
tried on a few short walks from the start, and kept only if it finds a dead end or a better bound there. The walks
depend on nothing but the problem. Any choice is sound; it decides only how fast the search goes.
*/

walk_length(8).
most_inferences(150000).

%!  choose_bounds(+Store, +MayReduce:boolean, -Choice) is det.
%
%   Call this before any state is interned. Choice is `choice(Bounds, Guides, Reduces)`: whether there is
%   a bound below the ceiling, whether there is a guide, and whether states will lose their spent fluents.

choose_bounds(Store, MayReduce, choice(HasBound, HasGuide, Reduces)) :-
    declare(Store, [bound_plan/4, guide_plan/2, goal_trees/1, by_signature/0]),
    Store:task(Task),
    _{goal: Goal, goal_reward: Reward, pays: Pays, discount: Discount, objective: Objective} :< Task,
    (   Goal == or([]) -> Layouts = [] ; goal_layouts(Store, Layouts) ),
    maplist(new_tariff(Store, unit), Layouts, Guides),
    (   ( Discount < 1 ; Pays == true ; Objective == probability ) -> Tariffs = []
    ;   Objective == steps -> Tariffs = Guides
    ;   maplist(new_tariff(Store, real), Layouts, Tariffs)
    ),
    findall(Schemas, ( Tariffs \== [], member(Layout, Layouts), get_dict(schemas, Layout, Schemas) ), Lists),
    append(Lists, Priced),
    compile_relaxation(Store),
    start_fluents(Store, Fluents),
    fluents_db(Store, Fluents, Start),
    (   affordable(1, ignore(relaxed_cost(Store, [], Start, _)))
    ->  findall(Db, sample(Store, Fluents, 3, 2, Db), Others),
        relaxation_use(Store, Task, Tariffs, Priced, [Start|Others], Use),
        (   MayReduce == true, Use \== none, sample(Store, Fluents, 10, 1, Db), irrelevant_fluent(Store, Db)
        ->  keep_relevant_parts(Store), Reduces = true
        ;   Reduces = false
        )
    ;   Use = none, Reduces = false
    ),
    (   Goal \== or([]), needs_plan(Store, Layouts, Guides, Use, Start) -> Planned = true ; Planned = false ),
    (   Layouts \== [], forall(member(Layout, Layouts), get_dict(local, Layout, true))
    ->  new_signatures(Store, Layouts), Local = true
    ;   Local = false
    ),
    findall(Tree, ( member(Layout, Layouts), _{ordered: Tree, lifted: true} :< Layout ), Trees),
    forall(Trees \== [],
           assertz(Store:(short_of_goal(Parts, Db) :- flucap_auto:is_unsettled(Store, Local, Parts, Db)))),
    assertz(Store:goal_trees(Trees)),
    (   Local == true, Use == none -> assertz(Store:by_signature) ; true ),
    (   Tariffs == [], Use == none -> HasBound = false ; HasBound = true ),
    (   Guides == [], Planned == false -> HasGuide = false ; HasGuide = true ),
    Top is float(Reward), Gamma is float(Discount),
    assertz(Store:bound_plan(Top, Gamma, Tariffs, Use)),
    assertz(Store:guide_plan(Guides, Planned)).

% Relaxed plans guide the first policy unless an ordered goal does so better, with no dead ends to see.
needs_plan(Store, Layouts, Guides, Use, Start) :-
    \+ ( Use == none, member(Layout, Layouts), get_dict(depth, Layout, Depth), Depth > 0 ),
    affordable(25, ignore(relaxed_plan(Store, Start, Length, _))),
    tariffs_cost(Store, Guides, guide, Start, Ordered-_),
    \+ ( Use == none, number(Length), Length =< Ordered ).

:- public is_unsettled/4.

% A state with an unsettled subgoal is no goal, which is far quicker to see than by matching the goal.
is_unsettled(Store, false, _, Db) :-
    Store:goal_trees(Trees), member(Tree, Trees), unsettled(Store, Tree, Db, Counts), Counts > 0,
    !.
is_unsettled(Store, true, Parts, Db) :-
    signature(Store, Parts, Signature),
    memo(Store, unsettled(Signature), Answer, ( is_unsettled(Store, false, Parts, Db) -> Answer = yes ; Answer = no )),
    Answer == yes.

%!  drop_spent_fluents(+Store) is det.

drop_spent_fluents(Store) :-
    compile_relaxation(Store),
    keep_relevant_parts(Store).

keep_relevant_parts(Store) :-
    assertz(Store:(reduced(Parts0, Parts) :- flucap_relaxed:relevant_parts(Store, Parts0, Parts))).

:- meta_predicate affordable(+, 0).

affordable(Times, Goal) :-
    most_inferences(Most),
    Limit is Times * Most,
    call_with_inference_limit(Goal, Limit, Result),
    !,
    Result \== inference_limit_exceeded.

% With rewards on the way a dead end need not be worth 0, and distances say nothing.
relaxation_use(_, Task, _, _, _, none) :-
    get_dict(pays, Task, true),
    !.
relaxation_use(Store, Task, Tariffs, Priced, Samples, Use) :-
    (   get_dict(discount, Task, 1) -> Options = [none, beside(Priced), instead] ; Options = [none, steps] ),
    _{goal_reward: Reward, discount: Discount} :< Task,
    Top is float(Reward), Gamma is float(Discount),
    findall(Key-Option,
            ( member(Option, Options),
              ( Option == instead -> Priced \== [] ; true ),
              maplist(db_bound(Store, plan(Top, Gamma, Tariffs, Option)), Samples, Bounds),
              sum_list(Bounds, Sum),
              Key is round(Sum / max(Top, 1.0e-9) * 1.0e9)
            ),
            Rated),
    keysort(Rated, [_-Use|_]).

start_fluents(Store, Fluents) :-
    start_states(Store, [Named-_|_]),
    maplist(encoded(Store), Named, Coded),
    sort(Coded, Fluents).

% Every Stride-th state of some walks.
sample(Store, Fluents, Walks, Stride, Db) :-
    walk_length(Length),
    between(1, Walks, Seed),
    affordable(1, catch(walk(Store, Seed, Length, Fluents, Dbs), error(flucap(limit, _, _), _), fail)),
    nth0(I, Dbs, Db),
    I mod Stride =:= Stride - 1.

walk(Store, Seed, Length, Fluents0, Dbs) :-
    fluents_db(Store, Fluents0, Db0),
    (   Length > 0, \+ Store:goal(Db0),
        findall(Events, Store:applicable(Db0, _, Events), Choices),
        picked(Seed-Length, Choices, Chosen),
        events_outcomes(Chosen, _, Outcomes),
        picked(Length-Seed, Outcomes, change(Deletes, Adds)-_)
    ->  ord_subtract(Fluents0, Deletes, Kept),
        ord_union(Kept, Adds, Fluents),
        fluents_db(Store, Fluents, Db),
        Dbs = [Db|More],
        Left is Length - 1,
        walk(Store, Seed, Left, Fluents, More)
    ;   Dbs = [Db0, Db0]
    ).

picked(Key, List, Item) :-
    length(List, Count), Count > 0,
    term_hash(Key, Hash),
    I is Hash mod Count,
    nth0(I, List, Item).

%!  state_bound(+Store, +Id:integer, -Value:float) is det.
%
%   No policy gets more than Value from closed state Id, for a task that does not pay on the way.

state_bound(Store, Id, Value) :-
    Store:state(_, Parts, Id),
    !,
    (   Store:by_signature
    ->  signature(Store, Parts, Signature),
        memo(Store, bound(Signature), Value, parts_bound(Store, Parts, Value))
    ;   parts_bound(Store, Parts, Value)
    ).

parts_bound(Store, Parts, Value) :-
    once(Store:bound_plan(Top, Gamma, Tariffs, Use)),
    parts_db(Store, Parts, Db, _),
    db_bound(Store, plan(Top, Gamma, Tariffs, Use), Db, Value).

db_bound(Store, plan(Top, Gamma, Tariffs, Use), Db, Value) :-
    tariffs_cost(Store, Tariffs, bound, Db, Price-Stock),
    (   with_relaxation(Use, Store, Db, Top, Gamma, Price, Stock, Bound) -> Value is min(Top, Bound) ; Value = 0.0 ).

% A policy that reaches the goal with probability p gets at most p·(Top - Price) + Stock.
with_relaxation(none, _, _, Top, _, Price, Stock, Bound) :-
    Bound is max(0.0, Top - Price) + Stock.
with_relaxation(beside(Priced), Store, Db, Top, _, Price, Stock, Bound) :-
    relaxed_cost(Store, Priced, Db, Cost),
    Bound is max(0.0, Top - Price - Cost) + Stock.
with_relaxation(instead, Store, Db, Top, _, Price, Stock, Bound) :-
    relaxed_cost(Store, [], Db, Cost),
    Bound is min(max(0.0, Top - Price) + Stock, max(0.0, Top - Cost)).
with_relaxation(steps, Store, Db, Top, Gamma, _, _, Bound) :-
    relaxed_steps(Store, Db, Steps),
    Bound is Top * Gamma ** Steps.

tariffs_cost(Store, Tariffs, Use, Db, Cost) :-
    foldl(add_tariff(Store, Use, Db), Tariffs, 0.0-0.0, Cost).

add_tariff(Store, Use, Db, Tariff, Price0-Stock0, Price-Stock) :-
    tariff_cost(Store, Tariff, Use, Db, OwnPrice-OwnStock),
    Price is Price0 + OwnPrice,
    Stock is Stock0 + OwnStock.

%!  state_guide(+Store, +Id:integer, -Guide:list) is det.
%
%   Guide is `[Distance|Moves]`: an estimate of the steps to the goal, and the moves that a relaxed plan
%   would begin with. It is `[]` in a dead end.

state_guide(Store, Id, Guide) :-
    once(Store:guide_plan(Tariffs, Planned)),
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, Owners),
    tariffs_cost(Store, Tariffs, guide, Db, Price-Stock),
    (   Planned == false
    ->  Distance is Price - Stock, Guide = [Distance]
    ;   relaxed_plan(Store, Db, Length, Next)
    ->  Distance is Length + Price - Stock,
        findall(Move, ( Store:applicable(Db, _, Events), once(( event_adds(Events, F), memberchk(F, Next) )),
                        move_of(Store, Owners, Events, Move) ), Moves),
        Guide = [Distance|Moves]
    ;   Guide = []
    ).

event_adds(Events, Fluent) :-
    member(Event, Events),
    (   Event = add(Fluent) ; Event = nature(Branches), member(_-Inner, Branches), event_adds(Inner, Fluent) ).
