:- encoding(utf8).
:- module(flucap_detours, [detour_analysis/6, detours/5]).
:- use_module(library(apply), [foldl/4, maplist/3, partition/4]).
:- use_module(library(lists), [member/2, nth1/3, select/3]).
:- use_module('../lifted/universe').
:- use_module('../objects', [decoded/3]).
:- use_module('../store').
:- use_module(groups, [group_owner/3]).
:- use_module(subgoals, [can_coexist/5]).

:- set_prolog_flag(optimise, true).

/** <module> Objects whose next trip cannot be their last

This is for a ground goal and a group whose owners move one at a time. Owner k must leave its place before
subgoal j is achieved for the last time, written k → j, if its fluent is false whenever j is achieved, or
whenever something happens that has to precede j: the achievement of an earlier subgoal, or the departure of
another owner.

While j is in transit no other owner moves. So if j sets out while some k → j has not yet left, its trip
is not its last. On any run that is true of the first to leave in each cycle of →. The owners that make a
detour therefore cut all cycles, and there are at least as many as in a minimum feedback vertex set. An owner
with no open subgoal that is in the way makes one trip as well.

Sets of subgoals are bit masks; a subgoal's bit is its unit in unsettled.pl.
*/

largest_exact_graph(18).

%!  detour_analysis(+View, +Cases:list, +Group, +Transit:list, +Ordering, -Analysis) is det.
%
%   Ordering is `Forest-Units`. Store needs the dynamic predicate relations/2.

detour_analysis(View, Cases, Group, Transit, Forest-Units, analysis(Key, Places)) :-
    universe_store(View, Store),
    foldl(closures(Units), Forest, Subgoals-0, []-_),
    next_number(Store, detours, Key),
    assertz(Store:relations(Key, relations(View, Cases, Group, Subgoals))),
    Store:changing(Changing),
    Group = group(_, Members),
    findall(place(I, Owner, Kind),
            ( member(Predicate-Owner, Members), nth1(I, Changing, Predicate),
              ( memberchk(Predicate-_, Transit) -> Kind = transit ; Kind = rest )
            ),
            Places).

% subgoal(Fluent, Bit, Later): Later has the subgoal and all that come after it.
closures(Units, Fluent-Children, [subgoal(Fluent, Bit, Later)|Below]-Mask0, Rest-Mask) :-
    memberchk(Fluent-Bit, Units),
    foldl(closures(Units), Children, Below-Bit, Rest-Later),
    Mask is Mask0 \/ Later.

%!  detours(+Store, +Analysis, +Db, +Open:integer, -Detours) is det.
%
%   Open are the unsettled subgoals. Detours is `detours(Trips, Suspects, Held)`: Trips is how many extra
%   trips there must be, Suspects are the subgoals whose owners may be making them, and Held is `blocked`
%   if one of them is under way now.

detours(Store, analysis(Key, Places), Db, Open, detours(Trips, Suspects, Held)) :-
    store_trie(Store, detours, Known),
    In = in(Store, Key, Known),
    owners(Places, In, Db, Owners),
    waits(Owners, Owners, In, Open, Graph, 0-0, Bystanders-Awaited),
    (   member(owner(_, _, transit, Bit, _, _, _), Owners), Bit /\ Open =\= 0,
        earlier_open(Owners, Open, Awaited, Bit)
    ->  Held = blocked, Moving = Bit, Extra = 1
    ;   Held = free, Moving = 0, Extra = 0
    ),
    cut(Graph, Known, Cut, Cyclic),
    Trips is Bystanders + Extra + Cut,
    Suspects is Cyclic \/ Moving.

% The owner in transit has to wait for another to leave, or for an earlier subgoal.
earlier_open(_, _, Awaited, Bit) :- Awaited /\ Bit =\= 0, !.
earlier_open(Owners, Open, _, Bit) :-
    member(owner(_, _, _, Other, Later, _, _), Owners),
    Other =\= Bit, Other /\ Open =\= 0, Later /\ Bit =\= 0,
    !.

% owner(Code, Fluent, Kind, Bit, Later, Blocked, Waiting), where Waiting is filled in on demand.
owners([], _, _, []).
owners([place(I, Position, Kind)|Places], In, Db, Owners) :-
    arg(I, Db, Fluents),
    entries(Fluents, Position, Kind, In, Owners, Rest),
    owners(Places, In, Db, Rest).

entries([], _, _, _, Rest, Rest).
entries([Fluent|Fluents], Position, Kind, In, Owners, Rest) :-
    In = in(_, Key, Known),
    (   trie_lookup(Known, Key-Fluent, Facts) -> true
    ;   about(In, Fluent, Facts), trie_insert(Known, Key-Fluent, Facts) ),
    (   Facts = facts(Bit, Later, Blocked)
    ->  arg(Position, Fluent, Code),
        Owners = [owner(Code, Fluent, Kind, Bit, Later, Blocked, _)|Others]
    ;   Owners = Others
    ),
    entries(Fluents, Position, Kind, In, Others, Rest).

about(in(Store, Key, _), Coded, Facts) :-
    once(Store:relations(Key, relations(View, Cases, Group, Subgoals))),
    lifted(View, Coded, Fluent),
    (   group_owner(Group, Fluent, Owner)
    ->  partition(owned_by(Group, Owner), Subgoals, Own, Others),
        (   Own = [subgoal(_, Bit, Later)] -> true ; Bit = 0, Later = 0 ),
        findall(B-L, ( member(subgoal(G, B, L), Others), \+ can_coexist(View, Cases, add(G), before, Fluent) ),
                Blocked),
        Facts = facts(Bit, Later, Blocked)
    ;   Facts = foreign
    ).

owned_by(Group, Owner, subgoal(Fluent, _, _)) :- group_owner(Group, Fluent, Owner).

lifted(View, Coded, Fluent) :-
    universe_store(View, Store),
    decoded(Store, Coded, Fact),
    over_terms(View, Fact, Fluent).

waits([], _, _, _, [], Totals, Totals).
waits([Owner|Others], Owners, In, Open, Graph, Bystanders0-Awaited0, Totals) :-
    Owner = owner(_, _, Kind, Bit, _, _, _),
    (   Kind == rest -> waiting(Owner, Owners, In, Open, Waiting) ; Waiting = 0 ),
    (   Waiting =:= 0 -> Graph = Rest, Bystanders = Bystanders0
    ;   Bit /\ Open =:= 0 -> Graph = Rest, Bystanders is Bystanders0 + 1
    ;   Graph = [Bit-Waiting|Rest], Bystanders = Bystanders0
    ),
    Awaited is Awaited0 \/ Waiting,
    waits(Others, Owners, In, Open, Rest, Bystanders-Awaited, Totals).

% The subgoals that wait for this owner to leave, through some event of another owner.
waiting(owner(Code, Fluent, _, _, _, Blocked, Memo), Owners, In, Open, Waiting) :-
    (   var(Memo)
    ->  Memo = done(Waiting),
        directly(Blocked, Open, 0, Direct),
        Fluent =.. [_|Codes],
        pinned(Codes, Code, Fluent, Owners, In, Open, Direct, Waiting)
    ;   Memo = done(Found), ( var(Found) -> Waiting = 0 ; Waiting = Found )
    ).

directly([], _, Mask, Mask).
directly([Bit-Later|Blocked], Open, Mask0, Mask) :-
    (   Bit /\ Open =:= 0 -> Mask1 = Mask0 ; Mask1 is Mask0 \/ Later ),
    directly(Blocked, Open, Mask1, Mask).

pinned([], _, _, _, _, _, Mask, Mask).
pinned([Other|Codes], Code, Fluent, Owners, In, Open, Mask0, Mask) :-
    Under = owner(Other, Theirs, rest, Bit, Later, _, _),
    (   Other \== Code, memberchk(Under, Owners), pins(In, Fluent, Theirs)
    ->  waiting(Under, Owners, In, Open, Waiting),
        (   Bit /\ Open =:= 0 -> Mask1 is Mask0 \/ Waiting ; Mask1 is Mask0 \/ Waiting \/ Later )
    ;   Mask1 = Mask0
    ),
    pinned(Codes, Code, Fluent, Owners, In, Open, Mask1, Mask).

pins(in(Store, Key, Known), Upper, Lower) :-
    (   trie_lookup(Known, pins(Key, Upper, Lower), Answer)
    ->  true
    ;   once(Store:relations(Key, relations(View, Cases, _, _))),
        maplist(lifted(View), [Upper, Lower], [F, G]),
        (   can_coexist(View, Cases, del(G), before, F) -> Answer = no ; Answer = yes ),
        trie_insert(Known, pins(Key, Upper, Lower), Answer)
    ),
    Answer == yes.

% The size of a minimum feedback vertex set of a list of Node-Successors, and the nodes that may be in cycles.
cut(Graph0, Known, Size, Cyclic) :-
    partition(has_loop, Graph0, Loops, Graph1),
    length(Loops, Forced),
    trimmed(Graph1, Core0),
    foldl(add_node, Loops, 0, Looping),
    foldl(add_node, Core0, Looping, Cyclic),
    (   Core0 == []
    ->  Size = Forced
    ;   msort(Core0, Core),
        (   trie_lookup(Known, Core, Least) -> true ; branched(Core, Known, Least), trie_update(Known, Core, Least) ),
        Size is Forced + Least
    ).

has_loop(Node-Successors) :- Node /\ Successors =\= 0.
add_node(Node-_, Mask0, Mask) :- Mask is Mask0 \/ Node.

trimmed(Graph0, Graph) :-
    masks(Graph0, 0, Nodes, 0, Targets),
    Alive is Nodes /\ Targets,
    kept(Graph0, Alive, Graph1),
    (   Graph1 == Graph0 -> Graph = Graph0 ; trimmed(Graph1, Graph) ).

masks([], Nodes, Nodes, Targets, Targets).
masks([Node-Successors|Graph], Nodes0, Nodes, Targets0, Targets) :-
    Nodes1 is Nodes0 \/ Node,
    Targets1 is Targets0 \/ Successors,
    masks(Graph, Nodes1, Nodes, Targets1, Targets).

kept([], _, []).
kept([Node-Successors0|Graph0], Alive, Graph) :-
    Successors is Successors0 /\ Alive,
    (   Node /\ Alive =\= 0, Successors =\= 0 -> Graph = [Node-Successors|Rest] ; Graph = Rest ),
    kept(Graph0, Alive, Rest).

% A node is in the set, or else bypassed. One with a single successor never has to be in it. From a graph
% that is too large, nodes are dropped without being counted.
branched(Graph, Known, Least) :-
    (   select(Node-Successors, Graph, Rest), popcount(Successors) =:= 1
    ->  bypassed(Node-Successors, Rest, Known, Least)
    ;   Graph = [First|Rest],
        cut(Rest, Known, Without, _),
        (   length(Graph, Count), largest_exact_graph(Limit), Count > Limit
        ->  Least = Without
        ;   bypassed(First, Rest, Known, Around),
            Least is min(Without + 1, Around)
        )
    ).

bypassed(Node, Graph0, Known, Least) :-
    maplist(around(Node), Graph0, Graph),
    cut(Graph, Known, Least, _).

around(Node-Onward, Source-Successors0, Source-Successors) :-
    (   Successors0 /\ Node =:= 0 -> Successors = Successors0 ; Successors is Successors0 \/ Onward ).
