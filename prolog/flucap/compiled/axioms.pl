:- module(flucap_axioms, [compile_axioms/1]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module(conditions, [solve_goal/6]).
:- use_module(databases, [blank_db/2]).
:- use_module(extensions, [use_rules/2]).
:- use_module(store, [task_part/3]).

/** <module> The rules of recursive derived predicates, as clauses over a database
*/

%!  compile_axioms(+Store) is det.

compile_axioms(Store) :-
    task_part(Store, strata, Strata),
    blank_db(Store, Db),
    findall(Rules, ( member(Axioms, Strata), maplist(compiled(Store, Db), Axioms, Rules) ), Compiled),
    use_rules(Store, Compiled).

compiled(Store, Db, axiom(Head, Variables, Body), Rule) :-
    solve_goal(context(Store, lists(Db)), Variables, Body, 0, _, Goal),
    varnumbers(rule(Db, Head, Goal), Rule).
