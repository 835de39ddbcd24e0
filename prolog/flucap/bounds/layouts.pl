:- module(flucap_layouts, [goal_layouts/2]).
:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, include/3, maplist/3, partition/4]).
:- use_module(library(lists), [append/2, clumped/2, member/2, same_length/2]).
:- use_module(library(ordsets), [ord_disjoint/2, ord_union/2]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../conditions', [goals_conjunction/2]).
:- use_module('../fluents', [has_predicate/2]).
:- use_module('../lifted/descriptions', [add_fluent/4]).
:- use_module('../lifted/invariants').
:- use_module('../lifted/universe').
:- use_module('../objects', [encoded/3]).
:- use_module('../store').
:- use_module('../world', [fluents_db/3, start_states/2]).
:- use_module(detours, [detour_analysis/6]).
:- use_module(groups).
:- use_module(subgoals).
:- use_module(tariffs).
:- use_module(unsettled).

/** <module> Deriving the goal-order bound from the schemas

A *layout* is all that the bound knows about one group, apart from costs: the order of its subgoals, the
classes of their owners, and whether detours can be counted. Groups are tried on the start state, and the best
ones whose schemas are disjoint are kept, so their bounds add up.

One wasteful schema, such as lifting a whole tower at long odds, can destroy the invariants that order a goal.
So each such schema is tried as an *escape*: the order is derived without it, and its use is paid for.
*/

most_inferences(1500000).
most_escapes(3).

%!  goal_layouts(+Store, -Layouts:list) is det.
%
%   Layouts is empty for a domain with too many cases to analyze.

goal_layouts(Store, Layouts) :-
    declare(Store, [link/3, relations/2, stocked/3, broken/2]),
    new_universe(Store, any_size, Universe),
    Store:task(Task),
    get_dict(schemas, Task, Schemas),
    (   affordable(( relaxed_cases(Universe, Schemas, Raw), theory(Universe, Raw, all, Theory) ))
    ->  Theory = theory(View, _, _),
        subgoals(View, Subgoals, Candidates),
        goal_groups(View, Subgoals, Groups),
        start_db(Store, Db),
        findall(Rated, ( member(Group, Groups), rated(Theory, Subgoals-Candidates, Db, Group, Rated) ), All),
        sort(1, @>=, All, Best),
        pairs_values(Best, Plain),
        foldl(add_if_disjoint, Plain, [], Chosen),
        maplist(with_best_escape(Universe-Raw, Theory, Subgoals-Candidates, Db), Chosen, Layouts)
    ;   Layouts = []
    ).

:- meta_predicate affordable(0).

affordable(Goal) :-
    most_inferences(Limit),
    call_with_inference_limit(catch(Goal, error(flucap(limit, _, _), _), fail), Limit, Result),
    !,
    Result \== inference_limit_exceeded.

theory(Universe, Raw, Key, theory(View, Invariants, Cases)) :-
    synthesize(Universe, Raw, Key, Invariants, Pruning),
    schema_view(Pruning, View),
    include(is_possible(View), Raw, Cases).

is_possible(View, case(_, s(Variables, P, _), _, _)) :-
    foldl(add_fluent(View), P, s(Variables, [], []), _).

start_db(Store, Db) :-
    start_states(Store, [Fluents-_|_]),
    maplist(encoded(Store), Fluents, Coded),
    fluents_db(Store, Coded, Db).

rated(Theory, Goal, Db, Group, Score-Layout) :-
    layout(Theory, Theory, none, Goal, Group, Layout),
    score(Theory, Layout, Db, Score).

score(theory(View, _, _), Layout, Db, Score-Order) :-
    universe_store(View, Store),
    new_tariff(Store, unit, Layout, Tariff),
    tariff_cost(Store, Tariff, bound, Db, Price-Stock),
    Score is Price - Stock,
    get_dict(depth, Layout, Order).

add_if_disjoint(Layout, Chosen0, Chosen) :-
    get_dict(schemas, Layout, Own),
    (   member(Other, Chosen0), get_dict(schemas, Other, Theirs), \+ ord_disjoint(Own, Theirs)
    ->  Chosen = Chosen0
    ;   Chosen = [Layout|Chosen0]
    ).

with_best_escape(Universe-Raw, Theory, Goal, Db, Plain, Best) :-
    Theory = theory(View, _, Cases),
    universe_store(View, Store),
    _{group: Group, schemas: Schemas, depth: Depth, transit: Transit} :< Plain,
    (   Depth =:= 0, Transit \== []
    ->  findall(Waste-Schema,
                ( member(Schema, Schemas), include(of_schema(Schema), Cases, Own),
                  put_dict(escapes, Plain, Own, Trial),
                  new_tariff(Store, unit, Trial, tariff(_, _, _, _, _, Waste)), Waste > 1.0e-6
                ),
                Wasteful0),
        sort(1, @>=, Wasteful0, Wasteful),
        most_escapes(Most),
        findall(Score-Layout,
                ( limit(Most, member(_-Schema, Wasteful)),
                  partition(of_schema(Schema), Raw, Breaking, Others),
                  affordable(theory(Universe, Others, without(Schema), Reduced)),
                  Reduced = theory(ReducedView, _, _),
                  include(is_possible(ReducedView), Breaking, Escapes),
                  layout(Theory, Reduced, Escapes, Goal, Group, Layout),
                  get_dict(depth, Layout, Gained), Gained > 0,
                  score(Theory, Layout, Db, Score)
                ),
                Options),
        (   sort(1, @>=, Options, [_-Found|_]) -> Best = Found ; Best = Plain )
    ;   Best = Plain
    ).

of_schema(Schema, case(Head, _, _, _)) :- functor(Head, Name, Arity), Schema == Name/Arity.

layout(theory(View, Invariants, Cases), theory(Usual, Stronger, UsualCases), Escapes, All-Candidates, Group, Layout) :-
    universe_store(View, Store),
    include(in_group(Group), All, Subgoals),
    transit_places(View, Group, Exclusive),
    Group = group(_, Places),
    exclude(is_goal_place(Subgoals), Places, Spare),
    include(among(Spare), Exclusive, Transit),
    (   Transit == [] -> Stocks = Spare ; Stocks = Transit ),
    findall(Name/Arity, ( member(case(Head, _, _, Outcomes), Cases), member(change(_, Adds)-_, Outcomes),
                          member(F, Adds), in_group(Group, F), functor(Head, Name, Arity) ), Touching),
    sort(Touching, Schemas),
    next_number(Store, layout, Key),
    classes(Store, Key, Group, Stocks, Subgoals, Candidates, Classes, Units, StockBits),
    goal_forest(Usual, UsualCases, Subgoals, Forest),
    length(Subgoals, Count), length(Forest, Roots), Depth is Count - Roots,
    counting_tree(Store, facts(Candidates, Units), Forest, Ordered),
    (   Escapes == none
    ->  Unordered = none
    ;   findall(Subgoal-[], member(Subgoal, Subgoals), Flat),
        counting_tree(Store, facts(Candidates, Units), Flat, Unordered),
        compile_breaches(Store, Key, Invariants, Stronger)
    ),
    (   member(Open, Subgoals), arg(_, Open, t(_, Id)), integer(Id) -> Lifted = true ; Lifted = false ),
    (   Transit \== [], Lifted == false, same_length(Classes, Subgoals),
        moves_one_at_a_time(Usual, Group, Transit, UsualCases),
        ( Escapes == none -> true ; idle_hands(Usual, Group, Transit, Escapes) )
    ->  detour_analysis(Usual, UsualCases, Group, Transit, Forest-Units, Detours)
    ;   Detours = none
    ),
    (   Lifted == true, Escapes == none, is_local(Ordered),
        forall(( member(t(_, N)-Names, Candidates), integer(N), member(Name, Names) ), \+ Store:object_code(Name, Name))
    ->  Local = true
    ;   Local = false
    ),
    Layout = layout{group: Group, stocks: Stocks, transit: Transit, cases: Cases, usual: UsualCases, escapes: Escapes,
                    schemas: Schemas, classes: Classes, ordered: Ordered, unordered: Unordered, depth: Depth,
                    lifted: Lifted, local: Local, stock_bits: StockBits,
                    check: Key, detours: Detours}.

in_group(Group, Fluent) :- group_owner(Group, Fluent, _).
among(List, Item) :- memberchk(Item, List).
is_goal_place(Subgoals, Name/Arity-_) :- functor(Fluent, Name, Arity), memberchk(Fluent, Subgoals).

% Owners that may be the same object form a class. A class has a slot in the packed counts for each kind of
% its subgoals, and one in the packed stock for each stock predicate.
classes(Store, Key, Group, Stocks, Subgoals, Candidates, Classes, Units, StockBits) :-
    findall(Names-(Kind-Subgoal),
            ( member(Subgoal, Subgoals), group_owner(Group, Subgoal, Owner), memberchk(Owner-Names, Candidates),
              fluent_kind(Stocks, Subgoal, Kind)
            ),
            Owned),
    foldl(merge_owner, Owned, [], Merged),
    foldl(class(Store, Key, Stocks), Merged, Classes, at(0, 0, Units), at(_, StockBits, [])).

merge_owner(Names-Member, Classes0, [Union-Members|Apart]) :-
    partition(is_apart(Names), Classes0, Apart, Touching),
    findall(Theirs, member(Theirs-_, Touching), Sets),
    ord_union([Names|Sets], Union),
    pairs_values(Touching, Lists),
    append([[Member]|Lists], Members).

is_apart(Names, Theirs-_) :- ord_disjoint(Names, Theirs).

class(Store, Key, Stocks, Names-Members, class(Slots, StockSlots), at(Offset0, Stock0, Units0),
      at(Offset, Stock, Units)) :-
    findall(Kind, member(Kind-_, Members), Kinds0),
    msort(Kinds0, Kinds),
    clumped(Kinds, Counts),
    foldl(slot, Counts, Slots, Offset0, Offset),
    findall(Subgoal-Unit, ( member(Kind-Subgoal, Members), memberchk(slot(Kind, At, _), Slots), Unit is 1 << At ),
            Units0, Units),
    length(Names, Size),
    findall(stock(Predicate)-Size, member(Predicate-_, Stocks), StockCounts),
    foldl(slot, StockCounts, StockSlots, Stock0, Stock),
    forall(( member(Name/Arity-I, Stocks), memberchk(slot(stock(Name/Arity), At, _), StockSlots) ),
           ( functor(Fluent, Name, Arity), arg(I, Fluent, Owner), Unit is 1 << At,
             db_goal(Store, Db, Fluent, Match),
             names_goal(Store, Names, Owner, Check),
             assertz(Store:(stocked(Key, Db, Unit) :- Match, Check))
           )).

slot(Kind-Most, slot(Kind, Offset, Width), Offset, Next) :-
    Width is msb(Most) + 1,
    Next is Offset + Width.

% broken(Key, Db) holds if the state has a pattern that only the escape can bring about.
compile_breaches(Store, Key, invariants(_, Singles, Mutexes), invariants(Tracked, Fewer, More)) :-
    forall(( member(Single, Singles), \+ memberchk(Single, Fewer),
             has_predicate(Tracked, Single), Pattern = [Single]
           ; member(Pattern, More), \+ memberchk(Pattern, Mutexes)
           ),
           ( foldl(pattern_goals(Store, Db), Pattern, Lists, [], _),
             append(Lists, Goals),
             goals_conjunction(Goals, Body),
             assertz(Store:(broken(Key, Db) :- Body))
           )).

pattern_goals(Store, Db, Pattern, [Match|Checks], Seen0, Seen) :-
    Pattern =.. [Name|Terms],
    foldl(term_code(Store), Terms, Codes, Seen0-Checks, Seen-[]),
    Fluent =.. [Name|Codes],
    db_goal(Store, Db, Fluent, Match).

term_code(Store, Term, Code, Seen0-Checks, Seen-Rest) :-
    (   memberchk(Term-Code, Seen0)
    ->  Seen = Seen0, Checks = Rest
    ;   Term = t(Sort, _),
        findall(Name, Store:object_sort(Name, Sort), Names),
        names_goal(Store, Names, Code, OfSort),
        foldl(differs(Code), Seen0, Checks, [OfSort|Rest]),
        Seen = [Term-Code|Seen0]
    ).

differs(Code, _-Other, [Code \== Other|Rest], Rest).
