:- module(flucap_backup, [backup/4]).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [foldl/5, include/3, maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, member/2, nth1/3, nth1/4]).
:- use_module(catalog, [catalog_summary/4]).
:- use_module(reversal, [closed_seeds/3]).
:- use_module(seeds, [case_choices/4, finer_seeds/5, first_seeds/6, seed_choices/4, seed_state/4, seed_successors/3]).
:- use_module(values, [each_state_once/2, guaranteed/4, values_index/3]).

:- set_prolog_flag(optimise, true).

/** <module> The exact first-order backup

Q is a sum over nature's choices under one binding of the parameters, so its pairs are conjunctions with
one regressed state for each choice. Few of those are needed:

  1. Regress each pair through one choice. The result, with its action, is a seed of seeds.pl.
  2. Look up what the other choices are already sure to get from there.
  3. Refine a seed only by states that are worth more than that, and only if the result could beat what
     step 2 has already established.

From the pessimistic start values only grow. Then the old pairs are carried over, and an action that does
not pay matters only where some choice helps to reach a pair.

The pairs of complete states take a short cut. Their seeds, from reversal.pl, are complete too, so step 2 gives their
exact Q. Those seeds are all the states and actions of which some choice leads into such a pair, so the three steps need
only the other, *general* pairs.

A *node* is `node(Seed, Regressed, Values)`: what each choice is sure to get from Seed, and which was regressed first.
*/

:- meta_predicate backup(+, 2, +, -).

%!  backup(+Round:dict, :Settle, +Pairs:list, -Result) is det.
%
%   Round has the keys `knowledge`, `store`, `discount`, `scale`, `age`, `grows`, which is true if values can
%   only grow, and `thins`. Pairs, best first, end in one that covers every state. `call(Settle, Pairs0, Pairs)` puts
%   the pairs of step 2 best first, and may normalize them. Result is `backed_up(Known, Left, Settled, Refined)`: the
%   pairs of step 2, what Settle has made of them, and the pairs of step 3. If `thins` is true, Known has only the best
%   new pair of each complete state, and Left says how many were left out. That saves most of the memory.

backup(Round0, Settle, Pairs, backed_up(Known, Left, Settled, Refined)) :-
    setup_call_cleanup(( trie_new(Old), trie_new(New) ),
                       ( with_values(old, Pairs, Old, Round0, Round1),
                         seeded(Round1, Pairs, General, Nodes, Known, Left),
                         call(Settle, Known, Settled),
                         with_values(new, Settled, New, Round1, Round),
                         refined(Round, General, Nodes, Refined)
                       ),
                       ( trie_destroy(Old), trie_destroy(New) )).

with_values(Key, Pairs, Table, Round0, Round) :-
    get_dict(knowledge, Round0, Knowledge),
    values_index(Knowledge, Pairs, Index),
    put_dict(Key, Round0, values(Knowledge, Index, Table), Round).

worth(values(Knowledge, Index, Table), Id, Value) :-
    (   trie_lookup(Table, Id, Found)
    ->  Value = Found
    ;   guaranteed(Knowledge, Index, Id, Value),
        trie_insert(Table, Id, Value)
    ).

% Steps 1 and 2.
seeded(Round, Pairs, General, Nodes, Known, Left) :-
    _{knowledge: Knowledge, store: Store, thins: Thins} :< Round,
    by_completeness(Pairs, Knowledge-Store, General, Targets),
    (   Thins == true
    ->  best_closed_pairs(Round, Targets, Closed, Left)
    ;   findall(Pair, closed_pair(Round, Targets, Pair), Closed), Left = 0
    ),
    findall(Node, seed_node(Round, General, Node), Nodes),
    maplist(node_pair(Round), Nodes, Direct),
    (   get_dict(grows, Round, true) -> Carried = Pairs ; include(is_original, Pairs, Carried) ),
    append([Carried, Direct, Closed], Known).

by_completeness([], _, [], []).
by_completeness([Pair|Pairs], Knowledge-Store, General0, Targets0) :-
    arg(1, Pair, Id),
    catalog_summary(Store, Id, _, Class),
    (   Class \== any, \+ \+ closed_seeds(Knowledge, Class, _)
    ->  General0 = General, Targets0 = [Class|Targets]
    ;   General0 = [Pair|General], Targets0 = Targets
    ),
    by_completeness(Pairs, Knowledge-Store, General, Targets).

closed_pair(Round, Targets, pair(Id, Q, Move, Age)) :-
    _{knowledge: Knowledge, old: Old, discount: Discount, age: Age} :< Round,
    member(Target, Targets),
    closed_seeds(Knowledge, Target, Seeds),
    member(Class-[Move, Reward|Outcomes], Seeds),
    Id is -Class,
    expected(Outcomes, Old, 0.0, Sum),
    Q is Reward + Discount * Sum.

best_closed_pairs(Round, Targets, Pairs, Left) :-
    setup_call_cleanup(trie_new(Best),
                       ( aggregate_all(count, ( closed_pair(Round, Targets, Pair), keep_if_best(Best, Pair) ), Count),
                         findall(Kept, trie_gen(Best, _, Kept), Pairs)
                       ),
                       trie_destroy(Best)),
    length(Pairs, Length),
    Left is Count - Length.

keep_if_best(Best, Pair) :-
    Pair = pair(Id, Q, _, _),
    (   trie_lookup(Best, Id, pair(_, Known, _, _)), Known >= Q -> true ; trie_update(Best, Id, Pair) ).

expected([], _, Sum, Sum).
expected([Class, P|Outcomes], Old, Sum0, Sum) :-
    Id is -Class,
    worth(Old, Id, Value),
    Sum1 is Sum0 + P * Value,
    expected(Outcomes, Old, Sum1, Sum).

is_original(pair(_, _, _, 0)).

seed_node(Round, Pairs, node(Seed, Choice, Values)) :-
    _{knowledge: Knowledge, store: Store} :< Round,
    case_choices(Store, Case, Reward, Choices),
    regressed_choice(Round, Reward, Choices, Choice, Which),
    findall(0.0, member(_, Choices), Zeros),
    member(pair(Id, Value, _, _), Pairs),
    first_seeds(Knowledge, Case, Choice, Id, Which, Seeds),
    member(Seed, Seeds),
    looked_up(Round, Seed, Choice-Value, Zeros, Values).

regressed_choice(Round, Reward, Choices, Choice, Which) :-
    (   get_dict(grows, Round, true), Reward =< 0
    ->  Which = helped, nth1(Choice, Choices, changes-_)
    ;   Which = all, Choice = 1
    ).

looked_up(Round, Seed, Choice-Value, Floors0, Values) :-
    _{store: Store, old: Old} :< Round,
    seed_successors(Store, Seed, Successors),
    nth1(Choice, Floors0, _, Others),
    nth1(Choice, Floors, Value, Others),
    maplist(at_least(Old), Successors, Floors, Values).

at_least(Values, Id, Floor, Value) :-
    worth(Values, Id, Sure),
    Value is max(Floor, Sure).

node_pair(Round, node(Seed, _, Values), pair(Id, Q, Action, Age)) :-
    _{store: Store, age: Age, discount: Discount} :< Round,
    seed_state(Store, Seed, Id, Action),
    seed_choices(Store, Seed, Reward, Choices),
    weighted(Choices, Values, 0.0, Sum),
    Q is Reward + Discount * Sum.

weighted([], [], Sum, Sum).
weighted([_-P|Choices], [Value|Values], Sum0, Sum) :-
    Sum1 is Sum0 + P * Value,
    weighted(Choices, Values, Sum1, Sum).

% Step 3.
refined(Round, Pairs, Nodes, Refined) :-
    each_state_once(Pairs, Targets),
    sort(Nodes, Roots),
    findall(Pair, ( member(Root, Roots), refinement(Round, Targets, Root, 1, Node), node_pair(Round, Node, Pair) ),
            Refined).

% Refines by the choices from First on, in order, so that each combination is reached once.
refinement(Round, Targets, Node0, First, Node) :-
    open_choice(Round, Node0, First, Choice),
    promising(Round, Targets, Node0, Choice, Target),
    finer(Round, Node0, Choice, Target, Finer),
    (   Node = Finer
    ;   Next is Choice + 1, refinement(Round, Targets, Finer, Next, Node)
    ).

% A successor that leaves nothing unsaid has its exact value already.
open_choice(Round, node(Seed, Regressed, _), First, Choice) :-
    get_dict(store, Round, Store),
    seed_successors(Store, Seed, Successors),
    nth1(Choice, Successors, Successor),
    Choice >= First, Choice =\= Regressed,
    catalog_summary(Store, Successor, _, any).

% With Target for Choice, and the best for the later ones, the node beats what its state is known to be worth.
% An idle choice stays in Target, so there the node must beat what Target is known to be worth too.
promising(Round, Targets, Node, Choice, Target) :-
    Targets = [pair(_, Top, _, _)|_],
    best_case(Round, Node, Choice, Top, Line),
    least_gain(Round, Node, Choice, Line, Least),
    worth_more(Targets, Least, Target),
    (   Line = line(idle, _, _)
    ->  Target = pair(Id, Value, _, _), needed(Round, Line, Id, Needed), Value > Needed
    ;   true
    ).

% Q is at most Base + Slope * (the value of Choice).
best_case(Round, node(Seed, Regressed, Values), Choice, Top, line(Kind, Base, Slope)) :-
    _{store: Store, discount: Discount} :< Round,
    seed_choices(Store, Seed, Reward, Choices),
    foldl(at_best(Choice, Regressed, Top), Values, Best, 1, _),
    weighted(Choices, Best, 0.0, Sum),
    nth1(Choice, Choices, Kind-P),
    Base is Reward + Discount * Sum,
    Slope is Discount * P.

at_best(Choice, Regressed, Top, Value, Best, I, Next) :-
    Next is I + 1,
    (   I =:= Choice -> Best = 0.0 ; I > Choice, I =\= Regressed -> Best = Top ; Best = Value ).

least_gain(Round, node(Seed, _, Values), Choice, Line, Least) :-
    get_dict(store, Round, Store),
    seed_state(Store, Seed, Id, _),
    needed(Round, Line, Id, Needed),
    nth1(Choice, Values, Sure),
    Least is max(Sure, Needed).

% The value of the choice above which Q beats what state Id is known to be worth.
needed(Round, line(_, Base, Slope), Id, Needed) :-
    _{new: New, scale: Scale} :< Round,
    worth(New, Id, Established),
    Needed is (Established + Scale * 1.0e-13 - Base) / Slope.

worth_more([Pair|Pairs], Least, Better) :-
    arg(2, Pair, Value),
    Value > Least,
    (   Better = Pair ; worth_more(Pairs, Least, Better) ).

finer(Round, node(Seed, Regressed, Values0), Choice, pair(Id, Value, _, _), node(Finer, Regressed, Values)) :-
    get_dict(knowledge, Round, Knowledge),
    finer_seeds(Knowledge, Seed, Choice, Id, Seeds),
    member(Finer, Seeds),
    looked_up(Round, Finer, Choice-Value, Values0, Values).
