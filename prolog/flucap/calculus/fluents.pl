:- module(flucap_fluents,
          [ map_arguments/3, fluent_argument/2, fluent_predicate/2, has_predicate/2, is_variable/1, map_variables/3 ]).
:- use_module(library(apply), [maplist/3]).

/** <module> Fluents and their terms

A fluent, like an action, is a name with terms for arguments. Inside the calculus a *variable* of a state is the
ground term `t(Sort, Id)`, so that matching cannot bind it. Every other ground term is a constant: a bare name, or
`t(Sort, Name)` with an atom for Name. Terms of two sorts never name one object, but a variable of the sort `any`
may name anything; every other sort of a variable is a number. So is Id, except in a complete state, where it is
whatever tells the objects apart.
*/

:- meta_predicate map_arguments(2, +, -), map_variables(2, +, -).

%!  map_arguments(:Goal, +Fluent0, -Fluent) is nondet.
%
%   As mapargs/3, and Fluent0 may be an atom.

map_arguments(Goal, Fluent0, Fluent) :-
    Fluent0 =.. [Name|Arguments0],
    maplist(Goal, Arguments0, Arguments),
    Fluent =.. [Name|Arguments].

%!  fluent_argument(+Fluent, ?Term) is nondet.

fluent_argument(Fluent, Term) :-
    compound(Fluent),
    arg(_, Fluent, Term).

%!  fluent_predicate(?Fluent, ?Predicate) is det.
%!  has_predicate(+Predicates:list, +Fluent) is semidet.
%
%   A predicate is `Name/Arity`.

fluent_predicate(Fluent, Name/Arity) :-
    functor(Fluent, Name, Arity).

has_predicate(Predicates, Fluent) :-
    functor(Fluent, Name, Arity),
    memberchk(Name/Arity, Predicates).

%!  is_variable(+Term) is semidet.

is_variable(t(_, Id)) :-
    \+ atom(Id).

%!  map_variables(:Goal, +Term0, -Term) is det.
%
%   Maps each numbered variable in a state, or in any term made of its parts.

map_variables(Goal, Term0, Term) :-
    (   \+ compound(Term0)
    ->  Term = Term0
    ;   Term0 = t(Sort, Id), integer(Id), ( integer(Sort) ; Sort == any )
    ->  call(Goal, Term0, Term)
    ;   compound_name_arguments(Term0, Name, Arguments0),
        maplist(map_variables(Goal), Arguments0, Arguments),
        compound_name_arguments(Term, Name, Arguments)
    ).
