:- encoding(utf8).
:- module(flucap_policy_numbers,
          [ comparison/4, comparison_fluent/3, is_comparison_fluent/1, compared/3, function_fluent/2, function_fact/2 ]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../reader/spellings', [number_name/2, written_number/2]).

:- set_prolog_flag(optimise, true).

/** <module> Numbers in a general policy: comparisons, and the functions that never change

A number is an atom such as '3', '-0.25' or '1/3', which is how a state has the value of a numeric fluent. A comparison
and an entry of a function each become a fluent, under a name that no domain can have.
*/

%!  comparison(+Operand, -Relation:atom, -X, -Y) is semidet.
%
%   Operand compares X with Y. Relation is `<`, `=<`, `>` or `>=`.

comparison(Operand, Relation, X, Y) :-
    Operand =.. [Written, X, Y],
    memberchk(Written-Relation, [(<)-(<), (=<)-(=<), (<=)-(=<), (>)-(>), (>=)-(>=)]).

%!  comparison_fluent(+Position:integer, +Operand, -Fluent) is semidet.
%!  is_comparison_fluent(+Fluent) is semidet.
%
%   Fluent stands for the comparison Operand. It has the Position of Operand in its conjunction as an argument, so that
%   AC1 matching does not require two comparisons to be about different numbers.

comparison_fluent(Position, Operand, 'compared numbers'(Tag, Relation, X, Y)) :-
    comparison(Operand, Relation, Left, Right),
    atom_number(Tag, Position),
    side(Left, X),
    side(Right, Y).

is_comparison_fluent('compared numbers'(_, _, _, _)).

side(Written, Term) :- ( written_number(Written, Value) -> number_name(Value, Term) ; Term = Written ).

%!  compared(+Relation:atom, +X:atom, +Y:atom) is semidet.
%
%   X and Y are both numbers, and stand in Relation.

compared(Relation, X, Y) :-
    name_value(X, A),
    name_value(Y, B),
    related(Relation, A, B).

related(<, A, B) :- A < B.
related(=<, A, B) :- A =< B.
related(>, A, B) :- A > B.
related(>=, A, B) :- A >= B.

name_value(Name, Value) :-
    (   atom_number(Name, Number)
    ->  written_number(Number, Value)
    ;   atomic_list_concat([Above, Below], /, Name), atom_number(Above, A), atom_number(Below, B),
        written_number(A/B, Value)
    ).

%!  function_fluent(+Atom, -Fluent) is det.
%!  function_fact(+Store, -Fluent) is nondet.
%
%   Atom says that a function has the value which stands last in it, and Fluent is how the compiled policy says that.
%   function_fact/2 enumerates the Fluents that are true.

function_fluent(Atom, Fluent) :-
    Atom =.. [Function|Arguments],
    atom_concat('value of ', Function, Name),
    Fluent =.. [Name|Arguments].

function_fact(Store, Fluent) :-
    task_part(Store, values, Values),
    member(Term-Value, Values),
    number_name(Value, Name),
    Term =.. Parts,
    append(Parts, [Name], All),
    Atom =.. All,
    function_fluent(Atom, Fluent).
