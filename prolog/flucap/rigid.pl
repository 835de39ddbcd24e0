:- module(flucap_rigid, [freeze_variables/3, thawed/3, melted/2]).
:- use_module(library(apply), [foldl/4, maplist/3]).

/** <module> Rigid variables

Matching must not bind the variables of the matched state. They are frozen, on a copy, to the
ground terms `'$rigid'(1)`, `'$rigid'(2)`, ..., and answers are thawed back to the caller's variables.
*/

%!  freeze_variables(?Term, +First:integer, -Next:integer) is det.
%
%   Binds the variables of Term, in order, to rigid terms numbered from First to Next - 1.

freeze_variables(Term, First, Next) :-
    numbervars(Term, First, Next, [functor_name('$rigid')]).

%!  thawed(+Variables:list, +Frozen, -Term) is det.
%
%   Term is Frozen with the I-th of Variables in the place of each `'$rigid'(I)`.

thawed(Variables, Frozen, Term) :-
    Table =.. [variables|Variables],
    restored(Table, Frozen, Term).

restored(_, Term, Term) :- \+ compound(Term), !.
restored(Table, '$rigid'(I), Variable) :- !, arg(I, Table, Variable).
restored(Table, Term0, Term) :-
    compound_name_arguments(Term0, Name, Args0),
    maplist(restored(Table), Args0, Args),
    compound_name_arguments(Term, Name, Args).

%!  melted(+Frozen, ?Term) is semidet.
%
%   Term unifies with Frozen after each rigid term is replaced by a new variable.

melted(Frozen, Term) :-
    highest(Frozen, 0, Count),
    length(Variables, Count),
    thawed(Variables, Frozen, Thawed),
    Term = Thawed.

highest(Term, N, N) :- \+ compound(Term), !.
highest('$rigid'(I), N0, N) :- !, N is max(N0, I).
highest(Term, N0, N) :-
    compound_name_arguments(Term, _, Arguments),
    foldl(highest, Arguments, N0, N).
