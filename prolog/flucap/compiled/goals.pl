:- module(flucap_goals, [goal_test/3]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/2, maplist/3, maplist/4, partition/4]).
:- use_module(library(lists), [append/3, member/2, selectchk/3]).
:- use_module(library(ordsets), [ord_add_element/3, ord_intersection/3, ord_memberchk/2, ord_subtract/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3, pairs_keys/2, pairs_values/2]).
:- use_module(conditions,
              [ flattened/4, free_mask/2, goals_conjunction/2, linked_groups/3, solve_goal/6, test_goal/4,
                variables_mask/2
              ]).

/** <module> Testing an existential goal

A goal of many look-alike parts that are tied only by inequalities, such as towers of one color, takes
factorial time by plain backtracking. Here each part is matched alone. The matches are then combined
with forward checking, and every set of pairwise different variables must pass Hall's condition.
*/

%!  goal_test(+Context, +Condition, -Goal) is det.
%
%   As test_goal/4, for a condition without free variables.

goal_test(Context, Condition, Goal) :-
    flattened(Condition, [], Variables, Conjuncts),
    partition(is_inequality, Conjuncts, Inequalities, Others),
    linked_groups(Variables, Others, [[]-Closed|Linked]),
    largest_first(Linked, Sorted),
    foldl(take_own, Sorted, Groups, Inequalities, Between),
    Between = [_|_],
    !,
    test_goal(Context, and(Closed), 0, First),
    tied_goal(Context, Groups, Inequalities, Between, Tied),
    Goal = ( First, Tied ).
goal_test(Context, Condition, Goal) :-
    test_goal(Context, Condition, 0, Goal).

largest_first(Groups0, Groups) :-
    map_list_to_pairs(smallness, Groups0, Keyed),
    keysort(Keyed, Sorted),
    pairs_values(Sorted, Groups).

tied_goal(Context, Groups, Inequalities, Between, ( Matches, \+ \+ flucap_goals:combined(Parts, Pairs, Cliques) )) :-
    findall(X-Y, member(not(eq(X, Y)), Between), Pairs),
    findall(V, ( member(X-Y, Pairs), member(V, [X, Y]) ), All),
    sort(All, Tied),
    cliques(Tied, Inequalities, Cliques),
    maplist(part_goal(Context, Tied), Groups, Parts, Goals),
    goals_conjunction(Goals, Matches).

is_inequality(not(eq('$VAR'(A), '$VAR'(B)))) :- A \== B.

smallness(_-Conjuncts, Key) :- length(Conjuncts, Length), Key is -Length.

take_own(Variables-Conjuncts0, Variables-Conjuncts, Inequalities, Rest) :-
    variables_mask(Variables, Mask),
    partition(inside(Mask), Inequalities, Own, Rest),
    append(Conjuncts0, Own, Conjuncts).

inside(Mask, Condition) :- free_mask(Condition, Free), Free /\ \Mask =:= 0.

part_goal(Context, Tied, Variables-Conjuncts, Shared-Matches, Goal) :-
    pairs_keys(Variables, Own0), sort(Own0, Own),
    ord_intersection(Own, Tied, Shared),
    solve_goal(Context, Variables, and(Conjuncts), 0, _, Match),
    (   Shared == []
    ->  Goal = ( \+ \+ Match, Matches = [[]] )
    ;   Goal = ( findall(Shared, Match, Found), Found = [_|_], sort(Found, Matches) )
    ).

% A greedy cover of the variables by sets that are pairwise different.
cliques(Variables, Inequalities, Cliques) :-
    findall(A-B, ( member(not(eq(X, Y)), Inequalities), member(A-B, [X-Y, Y-X]) ), Edges0),
    sort(Edges0, Edges),
    group_pairs_by_key(Edges, Graph),
    cover(Variables, Graph, Cliques).

cover([], _, []).
cover([V|Vs], Graph, [Clique|Cliques]) :-
    clique([V|Vs], Graph, Clique),
    ord_subtract(Vs, Clique, Rest),
    cover(Rest, Graph, Cliques).

clique([], _, []).
clique([V|Vs], Graph, [V|Clique]) :-
    memberchk(V-Neighbours, Graph),
    ord_intersection(Vs, Neighbours, Candidates),
    clique(Candidates, Graph, Clique).

:- public combined/3.

combined([], _, _).
combined([Part|Parts0], Pairs0, Cliques) :-
    maplist(enough_objects([Part|Parts0]), Cliques),
    Part = Variables-Matches,
    member(Variables, Matches),
    partition(half_bound, Pairs0, Active, Pairs),
    maplist(narrowed(Active), Parts0, Parts),
    combined(Parts, Pairs, Cliques).

half_bound(X-Y) :- ( nonvar(X) -> true ; nonvar(Y) ).

narrowed(Pairs, Variables-Matches0, Variables-Matches) :-
    include(compatible(Pairs, Variables), Matches0, Matches),
    Matches = [_|_].

compatible(Pairs, Variables, Match) :-
    \+ ( Variables = Match, member(X-Y, Pairs), X == Y ).

% The unbound variables of a clique can be given different objects: a bipartite matching exists.
enough_objects(Parts, Clique) :-
    include(var, Clique, Unbound),
    maplist(domain(Parts), Unbound, Domains),
    foldl(assign, Domains, [], _).

domain(Parts, Variable, Domain) :-
    once(( member(Variables-Matches, Parts), member(Other, Variables), Other == Variable )),
    findall(Variable, member(Variables, Matches), Values),
    sort(Values, Domain).

assign(Domain, Matching0, Matching) :-
    augmented(Domain, Matching0, [], _, found(Matching)).

% Matching holds Object-Domain pairs. Seen are the objects that this search has tried to free.
augmented(Domain, Matching, Seen, Seen, Result) :-
    member(Object, Domain), \+ memberchk(Object-_, Matching),
    !,
    Result = found([Object-Domain|Matching]).
augmented(Domain, Matching, Seen0, Seen, Result) :-
    displaced(Domain, Domain, Matching, Seen0, Seen, Result).

displaced([], _, _, Seen, Seen, none).
displaced([Object|Objects], Domain, Matching0, Seen0, Seen, Result) :-
    (   ord_memberchk(Object, Seen0)
    ->  displaced(Objects, Domain, Matching0, Seen0, Seen, Result)
    ;   ord_add_element(Seen0, Object, Seen1),
        selectchk(Object-Holder, Matching0, Others),
        augmented(Holder, [Object-Domain|Others], Seen1, Seen2, Attempt),
        (   Attempt == none
        ->  displaced(Objects, Domain, Matching0, Seen2, Seen, Result)
        ;   Seen = Seen2, Result = Attempt
        )
    ).
