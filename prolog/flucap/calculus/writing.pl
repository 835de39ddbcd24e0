:- encoding(utf8).
:- module(flucap_writing, [notation_text/2, notation_texts/2, name_variables/1, wrapped_text/3, value_text/2]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [nth0/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(ac1, [op(_, _, _)]).

/** <module> Terms in the paper's notation, as text

The text reads back as the same term, in the toplevel and in a .pfc file.
*/

%!  notation_text(+Term, -Text:string) is det.
%!  notation_texts(+Terms:list, -Texts:list) is det.
%
%   Variables are written X, Y, Z, ..., alike in all of Terms.

notation_text(Term, Text) :-
    notation_texts([Term], [Text]).

notation_texts(Terms, Texts) :-
    copy_term(Terms, Copies),
    name_variables(Copies),
    maplist(text, Copies, Texts).

%!  name_variables(?Term) is det.
%
%   Binds each variable of Term to a `'$VAR'(Name)` that Term does not have yet.

name_variables(Term) :-
    term_variables(Term, Variables),
    findall(Name, named_in(Term, Name), Used),
    foldl(name_variable(Used), Variables, 0, _).

named_in(Term, Name) :-
    compound(Term),
    (   Term = '$VAR'(Name) -> true ; arg(_, Term, Argument), named_in(Argument, Name) ).

name_variable(Used, Variable, N0, N) :-
    I is N0 mod 6, Round is N0 // 6, N1 is N0 + 1,
    nth0(I, ['X', 'Y', 'Z', 'U', 'V', 'W'], Letter),
    (   Round =:= 0 -> Name = Letter ; atom_concat(Letter, Round, Name) ),
    (   memberchk(Name, Used) -> name_variable(Used, Variable, N1, N) ; Variable = '$VAR'(Name), N = N1 ).

text(Term, Text) :-
    with_output_to(string(Text), written(Term)).

written('$VAR'(Name)) :- !, write(Name).
written((P, N)) :- !, write('('), separated([P, N], ', '), write(')').
written({Terms}) :- !, comma_list(Terms, List), write('{'), separated(List, ', '), write('}').
written(List) :- is_list(List), !, write('['), separated(List, ', '), write(']').
written(A ∘ B) :- !, separated([A, B], ' ∘ ').
written(A & B) :- !, separated([A, B], ' ∘ ').
written(A ≠ B) :- !, separated([A, B], ' ≠ ').
written(A = B) :- !, separated([A, B], ' = ').
written(A - B) :- !, separated([A, B], ' - ').
written(A / B) :- !, separated([A, B], /).
written(Comparison) :-
    Comparison =.. [Sign, A, B], memberchk(Sign, [<, =<, <=, >, >=]),
    !,
    written(A), format(" ~w ", [Sign]), written(B).
written(A:B) :- !, separated([A, B], ':').
written(Term) :-
    compound(Term),
    !,
    Term =.. [Name|Arguments],
    writeq(Name), write('('), separated(Arguments, ', '), write(')').
written(Term) :- writeq(Term).

separated([], _).
separated([Term|Terms], Separator) :-
    written(Term),
    (   Terms == [] -> true ; write(Separator), separated(Terms, Separator) ).

%!  wrapped_text(+Head:string, +Text:string, -Lines:string) is det.
%
%   Lines is Head and then Text, which is broken after a `∘` where a line would get too long, and indented like Head.

wrapped_text(Head, Text, Lines) :-
    atomic_list_concat([First|Pieces], ' ∘ ', Text),
    string_length(Head, Indent),
    string_length(First, Length),
    Column is Indent + Length,
    with_output_to(string(Lines), ( write(Head), write(First), foldl(write_piece(Indent), Pieces, Column, _) )).

write_piece(Indent, Piece, Column0, Column) :-
    string_length(Piece, Length),
    (   Column0 + 3 + Length =< 108
    ->  format(" ∘ ~w", [Piece]), Column is Column0 + 3 + Length
    ;   format(" ∘~n~*c~w", [Indent, 0'\s, Piece]), Column is Indent + Length
    ).

%!  value_text(+Value:number, -Text:string) is det.
%
%   Text has four decimals, except that a probability is not rounded to 0 or to 1.

value_text(Value, Text) :-
    (   Value > 0, Value < 1, min(Value, 1 - Value) < 0.0001 -> Format = "~w" ; Format = "~4f" ),
    format(string(Text), Format, [Value]).
