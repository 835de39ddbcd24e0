:- module(flucap_relaxed,
          [ relaxed_cost/4, relaxed_steps/3, relaxed_plan/4, relevant_parts/3, irrelevant_fluent/2 ]).
:- use_module(library(apply), [exclude/3, foldl/4, maplist/3]).
:- use_module(library(lists), [append/3, list_to_set/2, member/2, nth1/3]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../closed', [parts_db/4]).
:- use_module('../conditions', [flattened/4]).
:- use_module('../formulas', [negation/2]).
:- use_module('../objects', [rigid_goal/3, type_goal/5]).
:- use_module('../store', [memo/4]).
:- use_module('../task', [is_changing/2]).
:- use_module('../world', [db_fluents/2]).

:- set_prolog_flag(optimise, true).

/** <module> Relaxed reachability from one state

The rules of relaxed_rules.pl are run to their fixed point, cheapest fluents first. That gives a lower bound
on the cost of the goal (h-max), dead ends, a relaxed plan to guide the search for a first policy, and the
fluents that nothing can read any more. Dropping those from a state leaves its value and its actions as they
are, and merges states that differ only in what was left behind.
*/

:- meta_predicate exploring(+, +, +, -, 0).

% Trie maps each reachable fluent to Cost-Step. Costs is `unit`, or free(Schemas) for real costs but theirs.
exploring(Store, Costs, Db, Trie, Goal) :-
    db_fluents(Db, Fluents),
    setup_call_cleanup(
        trie_new(Trie),
        ( findall(0-(Fluent-start), member(Fluent, Fluents), Agenda0, Unconditional),
          findall(Cost-(Head-Step), ( Store:given(Trie, Head, Step), step_cost(Costs, Step, Cost) ), Unconditional),
          keysort(Agenda0, Agenda),
          saturate(Agenda, Store, Costs, Trie),
          once(Goal)
        ),
        trie_destroy(Trie)).

step_cost(unit, _, 1).
step_cost(free(Schemas), step(Schema, Own, _, _), Cost) :-
    (   ( Own =:= 0 ; memberchk(Schema, Schemas) ) -> Cost = 0 ; Cost = Own ).

saturate([], _, _, _).
saturate([Cost-First|Agenda0], Store, Costs, Trie) :-
    layer([Cost-First|Agenda0], Cost, Trie, Layer, Later),
    findall(Total-(Head-Step), derived(Layer, Store, Costs, Trie, Cost, Total, Head, Step), Agenda1, Later),
    keysort(Agenda1, Agenda),
    saturate(Agenda, Store, Costs, Trie).

layer([Own-(Fluent-Step)|Agenda], Cost, Trie, Layer, Later) :-
    Own =:= Cost,
    !,
    (   trie_lookup(Trie, Fluent, _) -> Layer = Rest ; trie_insert(Trie, Fluent, Cost-Step), Layer = [Fluent|Rest] ),
    layer(Agenda, Cost, Trie, Rest, Later).
layer(Later, _, _, [], Later).

derived(Layer, Store, Costs, Trie, Cost, Total, Head, Step) :-
    member(Fluent, Layer),
    Store:fires(Fluent, Trie, Head, Step),
    \+ trie_lookup(Trie, Head, _),
    step_cost(Costs, Step, Own),
    Total is Cost + Own.

%!  relaxed_cost(+Store, +Free:list, +Db, -Cost:number) is semidet.
%
%   Every run from Db to the goal costs at least Cost, apart from the schemas in Free. Fails in a dead end.

relaxed_cost(Store, Free, Db, Cost) :-
    relaxed_goal(Store, Goal),
    exploring(Store, free(Free), Db, Trie, cheapest(Goal, Store, Trie, Cost-_)).

%!  relaxed_steps(+Store, +Db, -Steps:integer) is semidet.
%
%   Every run from Db to the goal takes at least Steps. Fails in a dead end.

relaxed_steps(Store, Db, Steps) :-
    relaxed_goal(Store, Goal),
    exploring(Store, unit, Db, Trie, cheapest(Goal, Store, Trie, Steps-_)).

%!  relaxed_plan(+Store, +Db, -Length:integer, -Next:list) is semidet.
%
%   A relaxed plan has Length actions, and Next are the fluents that its first ones add. Fails in a dead end.

relaxed_plan(Store, Db, Length, Next) :-
    relaxed_goal(Store, Goal),
    exploring(Store, unit, Db, Trie,
              ( cheapest(Goal, Store, Trie, _-Needed), supporters(Needed, Trie, Actions0, Next) )),
    sort(Actions0, Actions),
    length(Actions, Length).

supporters([], _, [], []).
supporters([Fluent|Fluents], Trie, Actions, Next) :-
    trie_lookup(Trie, Fluent, Cost-Step),
    (   Step = step(_, _, Action, Body)
    ->  trie_update(Trie, Fluent, Cost-planned),
        Actions = [Action|MoreActions],
        (   Cost =:= 1 -> Next = [Fluent|MoreNext] ; Next = MoreNext ),
        append(Body, Fluents, Pending)
    ;   Actions = MoreActions, Next = MoreNext, Pending = Fluents
    ),
    supporters(Pending, Trie, MoreActions, MoreNext).

% The goal as all(List), any(List), each(Domain, Part), some(Domain, Part), reached(Fluent) and test(Goal).
% A lone variable ranges over its objects, two levels deep at most. Any other is left unbound, so that each
% fluent may choose it anew; that is what keeps a long existential goal from being expanded.
relaxed_goal(Store, Goal) :-
    memo(Store, relaxed_goal, Goal,
         ( Store:task(Task), get_dict(goal, Task, Condition),
           goal_form(in(Store, Task), 2, Condition, Ground), varnumbers(Ground, Goal)
         )).

goal_form(In, Depth, and(Parts), all(Forms)) :- maplist(goal_form(In, Depth), Parts, Forms).
goal_form(In, Depth, or(Parts), any(Forms)) :- maplist(goal_form(In, Depth), Parts, Forms).
goal_form(in(Store, Task), _, holds(Fluent), Form) :-
    (   is_changing(Task, Fluent) -> Form = reached(Fluent) ; rigid_goal(Store, Fluent, Goal), Form = test(Goal) ).
goal_form(_, _, eq(X, Y), test(X = Y)).
goal_form(In, Depth, exists(Declared, Body, Source), Form) :-
    flattened(exists(Declared, Body, Source), [], Variables, Conjuncts),
    (   ranging(In, Depth, Variables, and(Conjuncts), Domain, Part)
    ->  Form = some(Domain, Part)
    ;   exclude(is_negation, Conjuncts, Positive),
        maplist(renamed_alike(Variables), Positive, Renamed),
        sort(Renamed, Different),
        goal_form(In, 0, and(Different), Form)
    ).
goal_form(In, Depth, not(Test), Form) :-
    In = in(Store, Task),
    (   Test = exists(Variables, Body, _), negation(Body, Required),
        ranging(In, Depth, Variables, Required, Domain, Part)
    ->  Form = each(Domain, Part)
    ;   Test = eq(X, Y)
    ->  Form = test(X \== Y)
    ;   Test = holds(Fluent), \+ is_changing(Task, Fluent)
    ->  rigid_goal(Store, Fluent, Goal), Form = test(\+ ( ground(Fluent), Goal ))
    ;   Form = all([])
    ).

is_negation(not(_)).

% Fluents that differ only in the names of unbound variables need one look between them.
renamed_alike(Variables, holds(Fluent0), holds(Fluent)) :-
    !,
    Fluent0 =.. [Name|Terms0],
    findall(Term, ( member(Term, Terms0), memberchk(Term-_, Variables) ), Own0),
    list_to_set(Own0, Own),
    maplist(renamed(Own, Variables), Terms0, Terms),
    Fluent =.. [Name|Terms].
renamed_alike(_, Condition, Condition).

renamed(Own, Variables, Term0, Term) :-
    (   nth1(I, Own, Term0) -> nth1(I, Variables, Term-_) ; Term = Term0 ).

ranging(In, Depth, [Variable-Types], Body, Domain, Part) :-
    Depth > 0,
    Less is Depth - 1,
    In = in(Store, Task),
    type_goal(Store, Task, Types, Variable, Domain),
    goal_form(In, Less, Body, Part).

% Cost-Fluents for the cheapest way to meet a part of the goal. Binds nothing.
cheapest(reached(Fluent), _, Trie, Cost-[Found]) :-
    (   ground(Fluent)
    ->  trie_lookup(Trie, Fluent, Cost-_), Found = Fluent
    ;   findall(Own-Fluent, trie_gen(Trie, Fluent, Own-_), Options), keysort(Options, [Cost-Found|_])
    ).
cheapest(test(Goal), Store, _, 0-[]) :- \+ \+ Store:Goal.
cheapest(all(Parts), Store, Trie, Result) :- foldl(also(Store, Trie), Parts, 0-[], Result).
cheapest(any(Parts), Store, Trie, Result) :-
    findall(Own, ( member(Part, Parts), cheapest(Part, Store, Trie, Own) ), Options),
    keysort(Options, [Result|_]).
cheapest(some(Domain, Part), Store, Trie, Result) :-
    findall(Own, ( Store:Domain, cheapest(Part, Store, Trie, Own) ), Options),
    keysort(Options, [Result|_]).
cheapest(each(Domain, Part), Store, Trie, Result) :-
    findall(Part, Store:Domain, Parts),
    cheapest(all(Parts), Store, Trie, Result).

also(Store, Trie, Part, Cost0-Fluents0, Cost-Fluents) :-
    cheapest(Part, Store, Trie, Own-More),
    Cost is max(Cost0, Own),
    append(More, Fluents0, Fluents).

%!  irrelevant_fluent(+Store, +Db) is semidet.
%
%   Db has a fluent over named objects that nothing can read any more, and is no dead end.

irrelevant_fluent(Store, Db) :-
    relaxed_goal(Store, Goal),
    db_fluents(Db, Fluents),
    exploring(Store, unit, Db, Trie,
              ( cheapest(Goal, Store, Trie, _),
                member(Fluent, Fluents), is_named(Fluent), \+ Store:relevant(Fluent, Trie)
              )).

is_named(Fluent) :- \+ ( compound(Fluent), arg(_, Fluent, Term), \+ atom(Term) ).

%!  relevant_parts(+Store, +Parts0:list, -Parts:list) is det.
%
%   Parts is the closed state Parts0 without such fluents.

relevant_parts(Store, Parts0, Parts) :-
    parts_db(Store, Parts0, Db, _),
    exploring(Store, unit, Db, Trie, exclude(is_spent(Store, Trie), Parts0, Parts)).

is_spent(Store, Trie, Part) :-
    Store:shape(Part, [Fluent]),
    is_named(Fluent),
    \+ Store:relevant(Fluent, Trie).
