:- module(flucap_auto, [choose_bounds/3, start_plan/2]).
:- use_module(library(lists), [append/3, member/2, sum_list/2]).
:- use_module(library(pairs), [map_list_to_pairs/3]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../spaces/moves', [filter_goals_by/2, filter_moves_by/2]).
:- use_module(bounds, [bound_value/4, total_cost/3, use_bound/2, use_costs/2]).
:- use_module(effort, [affordable/2, sample_db/4, start_db/2]).
:- use_module('goal_order/goal_order', [goal_order/2]).
:- use_module(guide, [use_guide/2]).
:- use_module('relaxation/hmax', [hmax_cost/3, hmax_steps/2]).
:- use_module('relaxation/reachability', [relaxed_cost/4, relaxed_plan/4]).
:- use_module('relaxation/rules', [compile_relaxation/1]).
:- use_module('relaxation/spent', [drop_spent_fluents/1, has_spent_fluent/2]).

/** <module> Choosing the bounds that pay for themselves

The goal-order bound is cheap, and is used wherever it can be derived. Relaxed reachability is dear, so it is
tried on a few short walks from the start, and kept only if it finds a dead end or a better bound there. Any choice
is sound; it decides only how fast the search goes.
*/

inferences(fixed_point, 150000).
inferences(samples, 3000000).
inferences(usual_samples, 70000).
inferences(relaxed_plan, 3750000).

%!  choose_bounds(+Store, +MayReduce:boolean, -Choice:dict) is det.
%
%   Call this before any state is interned. Choice says whether there are `bounds` below the ceiling, whether that
%   `relaxes`, whether the goal order `guides` and relaxed `plans` do, and whether it `reduces` states by their spent
%   fluents. `counted` are the schemas whose costs the goal order counts.

choose_bounds(Store, MayReduce, choice{bounds: Bounds, relaxes: Relaxes, guides: Guides, plans: Plans,
                                       reduces: Reduces, counted: Counted}) :-
    goal_order(Store, Order),
    compile_relaxation(Store),
    _{costs: Costs, counted: Counted} :< Order,
    best_bound(Store, Order, Bound),
    truth(Bound \== costs(Costs), Relaxes),
    truth(( MayReduce == true, Relaxes == true, reduces(Store) ), Reduces),
    install_bound(Store, Order, Relaxes, Bound),
    install_move_filter(Store, Order, MayReduce),
    truth(Bound \== costs([]), Bounds),
    truth(needs_plan(Store, Order, Relaxes), Plans),
    install_guide(Store, Order, Plans, Guides).

:- meta_predicate truth(0, -), tried(+, 0).

truth(Goal, Truth) :- ( call(Goal) -> Truth = true ; Truth = false ).

tried(Budget, Goal) :-
    inferences(Budget, Inferences),
    affordable(Inferences, ignore(Goal)).

% The first of the candidates whose values add up to least on the samples.
best_bound(Store, Order, Best) :-
    get_dict(costs, Order, Costs),
    start_db(Store, Start),
    findall(Bound, relaxed_candidate(Store, Order, Bound), Relaxed),
    (   Relaxed \== [], sample_count(Store, Count),
        findall(Db, limit(Count, sample_db(Store, 3, 2, Db)), Others),
        tried(samples, map_list_to_pairs(rating(Store, [Start|Others]), [costs(Costs)|Relaxed], Rated))
    ->  keysort(Rated, [_-Best|_])
    ;   Best = costs(Costs)
    ).

% The dearer a fixed point is, the fewer.
sample_count(Store, Count) :-
    start_db(Store, Start),
    statistics(inferences, Before),
    tried(fixed_point, relaxed_cost(Store, [], Start, _)),
    statistics(inferences, After),
    inferences(usual_samples, Usual),
    Count is max(2, Usual // (After - Before)).

% The relaxation beside the goal order, for the schemas that it leaves out; or against it, for all.
relaxed_candidate(Store, Order, Bound) :-
    _{costs: Costs, counted: Counted} :< Order,
    (   hmax_cost(Store, Counted, Rest), append(Costs, [Rest], All), Bound = costs(All)
    ;   Counted \== [], hmax_cost(Store, [], Whole), Bound = least([costs(Costs), costs([Whole])])
    ;   hmax_steps(Store, Steps), Bound = steps(Steps)
    ).

rating(Store, Samples, Bound, Rating) :-
    findall(Value, ( member(Db, Samples), bound_value(Store, none-Db, Bound, Value) ), Values),
    sum_list(Values, Sum),
    task_part(Store, goal_reward, Reward),
    Rating is round(Sum / max(Reward, 1.0e-9) * 1.0e9).

reduces(Store) :-
    sample_count(Store, Count),
    Most is 2 * Count,
    Stride is max(1, min(4, 16 // Count)),
    tried(samples, ( limit(Most, sample_db(Store, 10, Stride, Db)), has_spent_fluent(Store, Db) )),
    nonvar(Db),
    drop_spent_fluents(Store).

install_bound(Store, Order, Relaxes, Bound) :-
    _{features: Features, goal_filter: Filter, costs: Costs} :< Order,
    use_costs(Store, Costs),
    (   Features \== none, Relaxes == false -> use_bound(Store, tabled(Features, Bound)) ; use_bound(Store, Bound) ),
    (   Filter == none -> true ; filter_goals_by(Store, Filter) ).

install_move_filter(Store, Order, MayReduce) :-
    get_dict(move_filter, Order, Filter),
    (   MayReduce == true, Filter \== none -> filter_moves_by(Store, Filter) ; true ).

% Beside relaxed plans, a goal order that leaves schemas out says too little for its time.
install_guide(Store, Order, Plans, Guides) :-
    (   Plans == true, get_dict(is_complete, Order, false) -> Distances = [] ; get_dict(guides, Order, Distances) ),
    use_guide(Store, Distances),
    truth(Distances \== [], Guides).

% Relaxed plans guide the first policy unless the goal order does so better, with no dead ends to see.
needs_plan(Store, Order, Relaxes) :-
    \+ task_part(Store, goal, or([])),
    \+ ( Relaxes == false, get_dict(is_complete, Order, true), order_guides_better(Store, Order) ).

order_guides_better(_, Order) :-
    get_dict(is_ordered, Order, true).
order_guides_better(Store, Order) :-
    (   start_plan(Store, Length)
    ->  get_dict(guides, Order, Guides), start_db(Store, Start), total_cost(Guides, Start, Cost-_),
        number(Length), Length =< Cost
    ;   true
    ).

%!  start_plan(+Store, -Length) is semidet.
%
%   A lifted relaxed plan from the start is affordable. Length stays unbound if there is none.

start_plan(Store, Length) :-
    start_db(Store, Start),
    tried(relaxed_plan, relaxed_plan(Store, Start, Length, _)).
