:- module(flucap_fluents, [map_arguments/3, has_predicate/2]).
:- use_module(library(apply), [maplist/3]).

/** <module> Small operations on one fluent or action
*/

:- meta_predicate map_arguments(2, +, -).

%!  map_arguments(:Goal, +Term0, -Term) is nondet.
%
%   As mapargs/3, and Term0 may be an atom.

map_arguments(Goal, Term0, Term) :-
    Term0 =.. [Name|Arguments0],
    maplist(Goal, Arguments0, Arguments),
    Term =.. [Name|Arguments].

%!  has_predicate(+Predicates:list, +Fluent) is semidet.
%
%   Predicates are `Name/Arity`.

has_predicate(Predicates, Fluent) :-
    functor(Fluent, Name, Arity),
    memberchk(Name/Arity, Predicates).
