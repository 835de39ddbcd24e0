:- module(flucap_backup, [new_backup/2, backup/5]).
:- use_module(library(apply), [foldl/5, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2, nth1/3, nth1/4]).
:- use_module('../store').
:- use_module(cases, [unchanged/1]).
:- use_module(catalog).
:- use_module(normalization).
:- use_module(regression).
:- use_module(universe, [universe_store/2]).

:- set_prolog_flag(optimise, true).

/** <module> The exact first-order backup

Q is a sum over nature's choices under one binding of the parameters, so its pairs are conjunctions with
one regressed state for each choice. Few of those are needed:

  1. Regress each pair through one choice. The result, with its action, is a *seed*.
  2. Look up what the other choices are already sure to get from there.
  3. Refine a seed only by states that are worth more than that, and only if the result could beat what
     step 2 has already established.

From the pessimistic start values only grow. Then the old pairs are carried over, and an action that does
not pay matters only where some choice helps to reach a pair.
*/

%!  new_backup(+Store, +Cases:list) is det.

new_backup(Store, Cases) :-
    declare(Store, [case/2, seed/6]),
    forall(nth1(I, Cases, Case), assertz(Store:case(I, Case))).

%!  backup(+Universe, +Settings, +Age:integer, +Pairs:list, -Updated:list) is det.
%
%   Settings is `settings(Discount, Scale, Grows)`. Pairs, best first, end in one that covers every state.

backup(Universe, Settings, Age, Pairs, Updated) :-
    Settings = settings(_, Scale, Grows),
    values_index(Universe, Pairs, Index),
    sort(1, @<, Pairs, Different0),
    sort(2, @>=, Different0, Different),
    findall(Pair, ( member(Pair, Pairs), Pair = pair(_, _, _, Born), ( Grows == true -> true ; Born =:= 0 ) ), Carried),
    setup_call_cleanup(
        ( trie_new(OldValues), trie_new(NewValues) ),
        ( Old = values(Index, OldValues),
          findall(Node, seed_node(Universe, Grows, Old, Pairs, Node), Nodes),
          maplist(node_pair(Universe, Settings, Age), Nodes, Direct),
          append(Carried, Direct, Known),
          normalize(Universe, Scale, Known, Normal),
          values_index(Universe, Normal, NewIndex),
          sort(Nodes, Roots),
          Round = round(Universe, Settings, Different, Old, values(NewIndex, NewValues)),
          findall(Pair,
                  ( member(Root, Roots), refinement(Round, Root, 1, Node),
                    node_pair(Universe, Settings, Age, Node, Pair) ),
                  Refined)
        ),
        ( trie_destroy(OldValues), trie_destroy(NewValues) )),
    append(Known, Refined, Updated).

% A node is node(Seed, Fixed, Values): what each choice is sure to get. Choice Fixed was regressed.
seed_node(Universe, Grows, Old, Pairs, node(Seed, Choice, Values)) :-
    universe_store(Universe, Store),
    Store:case(Case, case(_, Pre, Reward, Outcomes)),
    (   Grows == true, Reward =< 0
    ->  Needed = true, nth1(Choice, Outcomes, Outcome), \+ unchanged(Outcome)
    ;   Needed = false, Choice = 1
    ),
    member(pair(Id, Value, _, _), Pairs),
    memo(Store, seeds(Case, Choice, Id), Seeds, seeds(Universe, Case, Pre, Choice, Id, Needed, Seeds)),
    member(Seed, Seeds),
    findall(0.0, member(_, Outcomes), Zeros),
    looked_up(Universe, Old, Seed, Choice-Value, Zeros, Values).

seeds(Universe, Case, Context, Choice, Id, Needed, Seeds) :-
    universe_store(Universe, Store),
    Store:case(Case, case(Action, _, _, Outcomes)),
    nth1(Choice, Outcomes, Change-_),
    Store:pattern(Id, Pattern),
    findall(Seed,
            ( regress(Universe, Pattern, Change, Context, State, Helps),
              ( Needed == true -> Helps == true ; true ),
              catalogued(Universe, State-Action, Own, Renamed),
              memo(Store, seed(Case, Own, Renamed), Seed, new_seed(Universe, Case, State, Own-Renamed, Seed)),
              Seed \== impossible
            ),
            All),
    sort(All, Seeds).

new_seed(Universe, Case, State, Own-Action, Seed) :-
    universe_store(Universe, Store),
    Store:case(Case, case(_, _, _, Outcomes)),
    (   maplist(after(Universe, State, Own), Outcomes, Afters)
    ->  next_number(Store, seed, Seed),
        assertz(Store:seed(Seed, Case, State, Own, Action, Afters))
    ;   Seed = impossible
    ).

after(_, _, Own, Outcome, Own) :- unchanged(Outcome), !.
after(Universe, State, _, Change-_, Id) :-
    progress(Universe, Change, State, Next),
    catalogued(Universe, Next-[], Id, _).

looked_up(Universe, Old, Seed, Choice-Value, Floors0, Values) :-
    universe_store(Universe, Store),
    once(Store:seed(Seed, _, _, _, _, Afters)),
    nth1(Choice, Floors0, _, Others),
    nth1(Choice, Floors, Value, Others),
    maplist(at_least(Universe, Old), Afters, Floors, Values).

at_least(Universe, Values, Id, Floor, Value) :-
    worth(Universe, Values, Id, Sure),
    Value is max(Floor, Sure).

worth(Universe, values(Index, Known), Id, Value) :-
    (   trie_lookup(Known, Id, Found)
    ->  Value = Found
    ;   guaranteed(Universe, Index, Id, Value),
        trie_insert(Known, Id, Value)
    ).

node_pair(Universe, Settings, Age, node(Seed, _, Values), pair(Id, Q, Action, Age)) :-
    universe_store(Universe, Store),
    once(Store:seed(Seed, Case, _, Id, Action, _)),
    once(Store:case(Case, case(_, _, Reward, Outcomes))),
    q_value(Settings, Reward, Outcomes, Values, Q).

q_value(settings(Discount, _, _), Reward, Outcomes, Values, Q) :-
    weighted(Outcomes, Values, 0.0, Sum),
    Q is Reward + Discount * Sum.

weighted([], [], Sum, Sum).
weighted([_-P|Outcomes], [Value|Values], Sum0, Sum) :-
    Sum1 is Sum0 + P * Value,
    weighted(Outcomes, Values, Sum1, Sum).

% Refines by the choices from First on, in order, so that each combination is reached once.
refinement(Round, node(Seed, Fixed, Values), First, Node) :-
    Round = round(Universe, Settings, Pairs, Old, New),
    Settings = settings(Discount, Scale, _),
    universe_store(Universe, Store),
    once(Store:seed(Seed, Case, State, Own, _, Afters)),
    once(Store:case(Case, case(_, _, Reward, Outcomes))),
    Pairs = [pair(_, Top, _, _)|_],
    nth1(Choice, Outcomes, Outcome),
    Choice >= First, Choice =\= Fixed,
    nth1(Choice, Afters, After),
    Store:summary(After, _, open),
    nth1(Choice, Values, Sure),
    foldl(hoped(Choice, Fixed, Top), Values, Hoped, 1, _),
    q_value(Settings, Reward, Outcomes, Hoped, Base),
    Outcome = _-P,
    Noise is Scale * 1.0e-13,
    worth(Universe, New, Own, Established),
    Least is max(Sure, (Established + Noise - Base) / (Discount * P)),
    worth_more(Pairs, Least, pair(Id, Value, _, _)),
    (   unchanged(Outcome)
    ->  worth(Universe, New, Id, Already), Base + Discount * P * Value > Already + Noise
    ;   true
    ),
    memo(Store, refined(Seed, Choice, Id), Seeds, seeds(Universe, Case, State, Choice, Id, false, Seeds)),
    member(Finer, Seeds),
    looked_up(Universe, Old, Finer, Choice-Value, Values, FinerValues),
    (   Node = node(Finer, Fixed, FinerValues)
    ;   Next is Choice + 1,
        refinement(Round, node(Finer, Fixed, FinerValues), Next, Node)
    ).

hoped(Choice, Fixed, Top, Value, Hoped, I, Next) :-
    Next is I + 1,
    (   I =:= Choice -> Hoped = 0.0 ; I > Choice, I =\= Fixed -> Hoped = Top ; Hoped = Value ).

worth_more([Pair|Pairs], Least, Better) :-
    arg(2, Pair, Value),
    Value > Least,
    (   Better = Pair ; worth_more(Pairs, Least, Better) ).
