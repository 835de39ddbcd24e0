:- module(flucap_breaches, [compile_breaches/4, is_breached/3]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/2, member/2]).
:- use_module('../../calculus/fluents', [has_predicate/2]).
:- use_module('../../compiled/conditions', [goals_conjunction/2]).
:- use_module('../../compiled/databases', [db_goal/4]).
:- use_module('../../compiled/invariants', [knowledge_invariants/2]).
:- use_module('../../compiled/objects', [one_of_goal/4]).
:- use_module('../../compiled/signature', [object_sort/3]).
:- use_module('../../compiled/store', [declare_once/2]).

/** <module> States that only an order-breaking schema can reach

Without that schema the invariants are stronger. A *breach* is a shape that they rule out and the real ones allow.
*/

%!  compile_breaches(+Store, +Key:integer, +Real, +Usual) is det.
%!  is_breached(+Store, +Key:integer, +Db) is semidet.
%
%   Real and Usual are the knowledge with and without the schema, for the ordering with this Key.

compile_breaches(Store, Key, Real, Usual) :-
    declare_once(Store, [breach/2]),
    maplist(knowledge_invariants, [Real, Usual], [Weaker, Stronger]),
    forall(breach(Weaker, Stronger, Shape),
           ( foldl(fluent_goals(Store, Db), Shape, Lists, [], _),
             append(Lists, Goals),
             goals_conjunction(Goals, Body),
             assertz(Store:(breach(Key, Db) :- Body))
           )).

is_breached(Store, Key, Db) :- Store:breach(Key, Db), !.

breach(invariants(_, Singles, _), invariants(Tracked, Fewer, _), [Single]) :-
    member(Single, Singles), \+ memberchk(Single, Fewer), has_predicate(Tracked, Single).
breach(invariants(_, _, Mutexes), invariants(_, _, More), Shape) :-
    member(Shape, More), \+ memberchk(Shape, Mutexes).

fluent_goals(Store, Db, Pattern, [Match|Checks], Seen0, Seen) :-
    Pattern =.. [Name|Terms],
    foldl(term_code(Store), Terms, Codes, Seen0-Checks, Seen-[]),
    Fluent =.. [Name|Codes],
    db_goal(Store, Db, Fluent, Match).

term_code(Store, Term, Code, Seen0-Checks, Seen-Rest) :-
    (   memberchk(Term-Code, Seen0)
    ->  Seen = Seen0, Checks = Rest
    ;   Term = t(Sort, _),
        findall(Name, object_sort(Store, Name, Sort), Names),
        one_of_goal(Store, Names, Code, OfSort),
        foldl(differs(Code), Seen0, Checks, [OfSort|Rest]),
        Seen = [Term-Code|Seen0]
    ).

differs(Code, _-Other, [Code \== Other|Rest], Rest).
