:- module(flucap_unsettled, [goal_forest/4, counting_tree/4, unsettled/4, db_goal/5, names_goal/4]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, nth1/3, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../conditions', [goals_conjunction/2]).
:- use_module('../store').
:- use_module('../world', [new_context/3]).
:- use_module(subgoals, [can_coexist/5]).

:- set_prolog_flag(optimise, true).

/** <module> Counting the subgoals that must still be achieved

Subgoal G comes before G2 if G2 is false whenever G has just been achieved. Then G2 can stay true until the
end, be *settled*, only if G does too. So a settled subgoal lies at the end of a chain that matches the state
now. Subgoals with the same chain up to renaming are counted together: no more of them are settled than
the chain has different matches. The others must be achieved.

Counts are packed in one integer, where a subgoal adds its *unit*.
*/

%!  goal_forest(+View, +Cases:list, +Subgoals:list, -Forest:list) is det.
%
%   Forest has trees `Subgoal-Children`, in which each subgoal comes before its children.

goal_forest(View, Cases, Subgoals, Forest) :-
    findall(G-G2,
            ( member(G, Subgoals), member(G2, Subgoals), G \== G2,
              once(( arg(_, G, Term), Term = t(Sort, _), integer(Sort), arg(_, G2, Term) )),
              \+ can_coexist(View, Cases, add(G), after, G2)
            ),
            Edges),
    partition(has_parent(Edges), Subgoals, Inner, Roots),
    append(Roots, Inner, Pending),
    trees(Pending, Edges, Forest).

has_parent(Edges, Subgoal) :- memberchk(_-Subgoal, Edges).

trees([], _, []).
trees([Root|Pending0], Edges, [Tree|Forest]) :-
    tree(Edges, Root, Tree, Pending0, Pending),
    trees(Pending, Edges, Forest).

tree(Edges, Root, Root-Children, Pending0, Pending) :-
    findall(Child, member(Root-Child, Edges), Later),
    partition(among(Later), Pending0, Own, Pending1),
    foldl(tree(Edges), Own, Children, Pending1, Pending).

among(List, Item) :- memberchk(Item, List).

%!  counting_tree(+Store, +Facts, +Forest:list, -Nodes:list) is det.
%
%   Compiles Forest for unsettled/4. Facts is `facts(Candidates, Units)`, with `Subgoal-Unit` in Units.
%   Store needs the dynamic predicate link/4.

counting_tree(Store, Facts, Forest, Nodes) :-
    maplist(shaped(Facts, none), Forest, Shaped),
    nodes(Store, Facts, Shaped, Nodes).

shaped(facts(Candidates, Units), Parent, Subgoal-Children, shape(Name, Shape, Unit)-(Subgoal-Children)) :-
    Subgoal =.. [Name|Terms],
    maplist(argument_shape(Candidates, Parent), Terms, Shape),
    memberchk(Subgoal-Unit, Units).

argument_shape(Candidates, Parent, Term, Shape) :-
    (   compound(Parent), arg(I, Parent, Term) -> Shape = parent(I) ; memberchk(Term-Names, Candidates), Shape = among(Names) ).

nodes(Store, Facts, Shaped, Nodes) :-
    keysort(Shaped, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(node(Store, Facts), Groups, Nodes).

node(Store, Facts, shape(Name, Shape, Unit)-Trees, node(Link, Count, Unit, Total, Nodes)) :-
    length(Trees, Count),
    findall(Child, ( member(Subgoal-Children, Trees), member(Tree, Children), shaped(Facts, Subgoal, Tree, Child) ), Shaped),
    nodes(Store, Facts, Shaped, Nodes),
    findall(Below, member(node(_, _, _, Below, _), Nodes), Totals),
    sum_list(Totals, Sum),
    Total is Count * Unit + Sum,
    next_number(Store, link, Link),
    foldl(argument_goals(Store, Parent), Shape, Arguments, Before-After, []-[]),
    Fluent =.. [Name|Arguments],
    (   After == [] -> Member = memberchk ; Member = member ),
    db_goal(Store, Db, Member, Fluent, Match),
    append(Before, [Match|After], Goals),
    goals_conjunction(Goals, Body),
    assertz(Store:(link(Link, Db, Parent, Fluent) :- Body)).

argument_goals(_, Parent, parent(I), Argument, [arg(I, Parent, Argument)|Before]-After, Before-After).
argument_goals(Store, _, among(Names), Argument, Before-After0, Before-After) :-
    (   Names = [Name]
    ->  once(Store:object_code(Name, Argument)), After0 = After
    ;   names_goal(Store, Names, Argument, Goal), After0 = [Goal|After]
    ).

%!  db_goal(+Store, ?Db, +Member:atom, +Fluent, -Goal) is det.
%!  names_goal(+Store, +Names:list, ?Code, -Goal) is det.
%
%   Goals for a clause of Store: Fluent is in the complete state Db; Code is that of one of Names.

db_goal(Store, Db, Member, Fluent, lists:Goal) :-
    new_context(Store, Db, _),
    Store:changing(Changing),
    functor(Fluent, Name, Arity),
    once(nth1(I, Changing, Name/Arity)),
    arg(I, Db, List),
    Goal =.. [Member, Fluent, List].

names_goal(Store, Names, Code, Goal) :-
    memo(Store, names(Names), Predicate,
         ( next_number(Store, names, N),
           atom_concat('one of ', N, Predicate),
           declare(Store, [Predicate/1]),
           forall(( member(Name, Names), Store:object_code(Name, Own), Fact =.. [Predicate, Own] ), assertz(Store:Fact))
         )),
    Goal =.. [Predicate, Code].

%!  unsettled(+Store, +Nodes:list, +Db, -Counts:integer) is det.

unsettled(Store, Nodes, Db, Counts) :-
    counted(Nodes, Store, Db, [none], 0, Counts).

counted([], _, _, _, Counts, Counts).
counted([node(Link, Count, Unit, Total, Below)|Nodes], Store, Db, Parents, Counts0, Counts) :-
    (   Parents = [Parent], \+ Store:link(Link, Db, Parent, _)
    ->  Matches = []
    ;   findall(Fluent, linked(Parents, Store, Link, Db, Fluent), Found),
        sort(Found, Matches)
    ),
    (   Matches == []
    ->  Counts2 is Counts0 + Total
    ;   length(Matches, Settled),
        Counts1 is Counts0 + max(0, Count - Settled) * Unit,
        counted(Below, Store, Db, Matches, Counts1, Counts2)
    ),
    counted(Nodes, Store, Db, Parents, Counts2, Counts).

linked(Parents, Store, Link, Db, Fluent) :-
    member(Parent, Parents),
    Store:link(Link, Db, Parent, Fluent).
