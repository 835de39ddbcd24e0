:- module(flucap_structure, [task_structure/3, leave_out_dominated_moves/1, start_plan/2]).
:- use_module(library(lists), [append/3, member/2, sum_list/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../spaces/moves', [filter_goals_by/2, filter_moves_by/2]).
:- use_module(bounds, [bound_value/4, total_cost/3, use_bound/3, use_costs/3]).
:- use_module(effort, [affordable/2, sample_db/4, start_db/2]).
:- use_module('goal_order/goal_order', [goal_order/3]).
:- use_module(guide, [use_guide/2]).
:- use_module('relaxation/hmax', [hmax_cost/3, hmax_steps/2]).
:- use_module('relaxation/reachability', [relaxed_cost/4, relaxed_plan/4]).
:- use_module('relaxation/rules', [compile_relaxation/1]).
:- use_module('relaxation/spent', [drop_spent_fluents/1, has_spent_fluent/3]).

/** <module> The structure of a task that the heuristics can use

This module derives the goal order, and tries the lifted relaxation on a few short walks from the start, to see whether
it has anything to add. It sets up both lifted bounds. The portfolio, in Python, chooses which bounds are computed.
*/

% The inferences that each try may take. Larger budgets judge large tasks better, and delay their search.
inferences(fixed_point, 150000).
inferences(samples, 3000000).
inferences(usual_samples, 70000).
inferences(relaxed_plan, 3750000).

%!  task_structure(+Store, +Analyses:list, -Structure:dict) is det.
%
%   Call this before any state is interned. Analyses has some of `goal_order`, `dominance` and `spent`. Afterwards
%   bounds.pl knows the bound `goal_order`, and `hmax` if that helps. Structure has these keys.
%
%   | `order_bounds`, `order_guides` | whether the goal order gives a bound, and an estimate of the steps |
%   | `counted` | the schemas whose costs it counts |
%   | `relaxation_helps` | whether h-max is below it on the walks |
%   | `needs_relaxed_plans` | whether those are likely to guide better than it does |
%   | `drops_spent` | whether states lose their spent fluents from now on |

task_structure(Store, Analyses, structure{order_bounds: Bounds, order_guides: Guides, counted: Counted,
                                          relaxation_helps: Helps, needs_relaxed_plans: Plans, drops_spent: Drops}) :-
    computable_order(Store, Analyses, Order),
    compile_relaxation(Store),
    _{costs: Costs, counted: Counted} :< Order,
    truth(Costs \== [], Bounds),
    truth(uses_hmax(Store, Order), Helps),
    truth(( memberchk(spent, Analyses), Helps == true, drops_spent(Store) ), Drops),
    install_order(Store, Order),
    truth(needs_relaxed_plans(Store, Order, Helps), Plans),
    install_guide(Store, Order, Plans, Guides).

%!  leave_out_dominated_moves(+Store) is det.
%
%   Later expansions of closed and open states leave out the moves of dominance.pl, if it finds any. This is for a search
%   that takes its bound from elsewhere, and so does not call task_structure/3.

leave_out_dominated_moves(Store) :-
    computable_order(Store, [goal_order, dominance], Order),
    install_move_filter(Store, Order).

% Probabilities may be so tiny that a potential fits no float. There is then no goal order.
computable_order(Store, Analyses, Order) :-
    catch(goal_order(Store, Analyses, Order), error(evaluation_error(float_overflow), _), goal_order(Store, [], Order)).

:- meta_predicate truth(0, -), tried(+, 0).

truth(Goal, Truth) :- ( call(Goal) -> Truth = true ; Truth = false ).

tried(Budget, Goal) :-
    inferences(Budget, Inferences),
    affordable(Inferences, ignore(Goal)).

uses_hmax(Store, Order) :-
    _{costs: Costs, counted: Counted} :< Order,
    hmax_bound(Store, Costs, Counted, Bound),
    start_db(Store, Start),
    sample_count(Store, Count),
    findall(Db, limit(Count, sample_db(Store, 3, 2, Db)), Others),
    tried(samples, rating(Store, [Start|Others], Bound, WithHmax)),
    tried(samples, rating(Store, [Start|Others], costs(Costs), Without)),
    WithHmax < Without,
    use_bound(Store, hmax, Bound).

% As in the h-max over instances: it counts the schemas that the goal order leaves out, or else all of them by itself.
hmax_bound(Store, Costs, Counted, Bound) :-
    hmax_cost(Store, Counted, Rest),
    !,
    append(Costs, [Rest], Both),
    (   Counted == [] -> Bound = costs(Both) ; hmax_cost(Store, [], Whole), Bound = least([costs(Both), costs([Whole])]) ).
hmax_bound(Store, _, _, steps(Steps)) :-
    hmax_steps(Store, Steps).

% The dearer a fixed point is, the fewer samples there are.
sample_count(Store, Count) :-
    start_db(Store, Start),
    statistics(inferences, Before),
    tried(fixed_point, relaxed_cost(Store, [], Start, _)),
    statistics(inferences, After),
    inferences(usual_samples, Usual),
    Count is max(2, Usual // (After - Before)).

% The sum of a bound's values, in billionths of the goal reward, so that rounding decides nothing.
rating(Store, Samples, Bound, Rating) :-
    findall(Value, ( member(Db, Samples), bound_value(Store, none-Db, Bound, Value) ), Values),
    sum_list(Values, Sum),
    task_part(Store, goal_reward, Reward),
    Rating is round(Sum / max(Reward, 1.0e-9) * 1.0e9).

% A walk may well run into a dead end, which shows nothing and does not count as a sample. Where few
% samples can be afforded, there are more walks to find them on.
drops_spent(Store) :-
    sample_count(Store, Count),
    Most is 2 * Count,
    Stride is max(1, min(2, 16 // Count)),
    Walks is max(10, 60 // Count),
    tried(samples,
          ( limit(Most, ( sample_db(Store, Walks, Stride, Db), has_spent_fluent(Store, Db, Has) )), Has == true )),
    Has == true,
    drop_spent_fluents(Store).

install_order(Store, Order) :-
    _{features: Features, goal_filter: GoalFilter, costs: Costs, read: Read} :< Order,
    use_costs(Store, Costs, Read),
    (   Features == none -> Bound = costs(Costs) ; Bound = tabled(Features, costs(Costs)) ),
    use_bound(Store, goal_order, Bound),
    (   GoalFilter == none -> true ; filter_goals_by(Store, GoalFilter) ),
    install_move_filter(Store, Order).

install_move_filter(Store, Order) :-
    get_dict(move_filter, Order, Filter),
    (   Filter == none -> true ; filter_moves_by(Store, Filter) ).

% Beside relaxed plans, a goal order that leaves schemas out says too little for its time.
install_guide(Store, Order, Plans, Guides) :-
    (   Plans == true, get_dict(is_complete, Order, false) -> Distances = [] ; get_dict(guides, Order, Distances) ),
    use_guide(Store, Distances),
    truth(Distances \== [], Guides).

% Relaxed plans guide the greedy searches, unless the goal order does so better and there are no dead ends to see.
needs_relaxed_plans(Store, Order, Helps) :-
    \+ task_part(Store, goal, or([])),
    \+ ( Helps == false, get_dict(is_complete, Order, true), order_guides_better(Store, Order) ).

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
