:- module(flucap_service_bounds,
          [ structure/3, can_plan/2, use_values/2, use_dominance/2, instances/3, bounds/4, parts/3, facts/3, order/3,
            read_facts/2, guide/3, plan/3, moves/4, differences/4, hold_in/4
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/2, member/2, same_length/2]).
:- use_module(library(ordsets), [ord_symdiff/3]).
:- use_module('../compiled/databases', [db_fluents/2, state_db/3]).
:- use_module('../compiled/schemas', [performed/4]).
:- use_module('../heuristics/bounds', [order_costs/3, order_reads/2, state_bounds/4, use_bound/3]).
:- use_module('../heuristics/goal_order/analysis', [keeps_order_invariants/2]).
:- use_module('../heuristics/guide', [lifted_plan/4, order_distance/3]).
:- use_module('../heuristics/relaxation/instances',
              [ fact_fluent/3, fluent_facts/3, instantiate/3, part_fact/3, parts_facts/3 ]).
:- use_module('../heuristics/structure', [leave_out_dominated_moves/1, start_plan/2, task_structure/3]).
:- use_module('../heuristics/value_iteration/fovi_bound', [fovi_bound/2]).
:- use_module('../spaces/closed', [id_parts/3, parts_db/4]).
:- use_module('../spaces/moves', [events_move/4]).
:- use_module('../spaces/partial/witnesses', [id_action/3]).

/** <module> Service: admissible bounds and guidance for closed states

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  structure(+Store, +Analyses:list, -Answer) is det.
%!  use_values(+Store, -Answer) is det.
%!  bounds(+Store, +Name:atom, +Ids:list, -Answer) is det.
%
%   structure/3 answers with task_structure/3, and sets up the bounds `goal_order` and `hmax`. use_values/2 makes the
%   last iteration of FOVI the bound `fovi`. bounds/4 gives the values of the bound Name for the states Ids.

structure(Store, Analyses, data(Answer)) :-
    task_structure(Store, Analyses, Structure),
    del_dict(counted, Structure, Schemas, Flags),
    findall([Name, Arity], member(Name/Arity, Schemas), Counted),
    findall(Key-literal(Truth), get_dict(Key, Flags, Truth), Pairs),
    dict_pairs(Answer, _, [counted-Counted|Pairs]).

use_values(Store, numbers([])) :- fovi_bound(Store, Bound), use_bound(Store, fovi, Bound).

bounds(Store, Name, Ids, numbers(Values)) :- state_bounds(Store, Name, Ids, Values).

%!  use_dominance(+Store, -Answer) is det.
%
%   Calls leave_out_dominated_moves/1.

use_dominance(Store, numbers([])) :- leave_out_dominated_moves(Store).

%!  can_plan(+Store, -Answer) is det.
%
%   Answer says whether lifted relaxed plans are cheap enough to guide the search.

can_plan(Store, data(literal(Truth))) :- ( start_plan(Store, _) -> Truth = true ; Truth = false ).

%!  instances(+Store, +Schemas:list, -Answer) is det.
%
%   Answer is the result of instantiate/3, or `[]` if that fails. Each of Schemas is `[Name, Arity]`.

instances(Store, Pairs, numbers(Instances)) :-
    findall(Name/Arity, member([Name, Arity], Pairs), Schemas),
    (   instantiate(Store, Schemas, Found) -> Instances = Found ; Instances = [] ).

%!  parts(+Store, +Ids:list, -Answer) is det.
%!  facts(+Store, +Lists:list, -Answer) is det.
%
%   parts/3 answers with the parts of each state. facts/3 answers with `[Facts, Single]`: the facts of each list of
%   parts, and `[Part, Fact]` for each of those parts that has no variables.

parts(Store, Ids, numbers(Rows)) :- findall(flat(Parts), ( member(Id, Ids), id_parts(Store, Id, Parts) ), Rows).

facts(Store, Lists, numbers([Rows, Single])) :-
    maplist(flat_facts(Store), Lists, Rows),
    append(Lists, All),
    sort(All, Different),
    findall([Part, Fact], ( member(Part, Different), part_fact(Store, Part, Fact) ), Single).

flat_facts(Store, Parts, flat(Facts)) :- parts_facts(Store, Parts, Facts).

%!  order(+Store, +Ids:list, -Answer) is det.
%!  read_facts(+Store, -Answer) is det.
%
%   order/3 answers with the goal order's `[Cost, Credit]` for each state, and read_facts/2 with the facts that it
%   reads.

order(Store, Ids, numbers(Costs)) :- order_costs(Store, Ids, Costs).

read_facts(Store, numbers(Facts)) :-
    findall(Fact, ( fact_fluent(Store, Fact, Fluent), order_reads(Store, Fluent) ), Facts).

id_db(Store, Id, Db) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, _).

%!  guide(+Store, +Id:integer, -Answer) is det.
%!  plan(+Store, +Id:integer, -Answer) is det.
%!  moves(+Store, +Id:integer, +Actions:list, -Answer) is det.
%
%   guide/3 answers with the goal order's `[Distance]`, and plan/3 with `[Length|Actions]` of a lifted relaxed plan.
%   Both answer `[]` in a dead end. moves/4 answers with the moves that Actions make in state Id.

guide(Store, Id, numbers(Guide)) :-
    id_db(Store, Id, Db),
    (   order_distance(Store, Db, Distance) -> Guide = [Distance] ; Guide = [] ).

plan(Store, Id, numbers(Plan)) :-
    id_db(Store, Id, Db),
    (   lifted_plan(Store, Db, Length, Actions) -> Plan = [Length|Actions] ; Plan = [] ).

moves(Store, Id, Actions, numbers(Moves)) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    findall(Move,
            ( member(Action, Actions), id_action(Store, Action, Head), performed(Store, Db, Head, Events),
              events_move(Store, Owners, Events, Move)
            ),
            Moves).

%!  differences(+Store, +Target:integer, +Ids:list, -Answer) is det.
%
%   Answer has, for each state, the number of parts in which it differs from Target.

differences(Store, Target, Ids, numbers(Counts)) :-
    id_parts(Store, Target, Parts),
    maplist(difference(Store, Parts), Ids, Counts).

difference(Store, Parts, Id, Count) :-
    id_parts(Store, Id, Own),
    ord_symdiff(Parts, Own, Different),
    length(Different, Count).

%!  hold_in(+Store, +State:list, +IsInstantiated:boolean, -Answer) is det.
%
%   Answer is 1 if the bounds hold in the ground State, and else 0. The goal order relies on the invariants of the
%   start, and the ground operators know only the fluents that the start can lead to.

hold_in(Store, State, IsInstantiated, numbers(Answer)) :-
    state_db(Store, State, Db),
    db_fluents(Db, Fluents),
    (   ( IsInstantiated == true -> fluent_facts(Store, Fluents, Facts), same_length(Fluents, Facts) ; true ),
        keeps_order_invariants(Store, State)
    ->  Answer = 1
    ;   Answer = 0
    ).
