:- encoding(utf8).
:- module(flucap_spellings, [quoted_odd_names/2, joined_names/2, with_underscores/2, number_name/2, written_number/2]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(dcg/basics), [string/3, string_without/4]).
:- use_module(library(lists), [append/2, append/3, member/2]).

/** <module> Names and numbers as PPDDL spells them, in Prolog's syntax

Prolog reads `on-floor(ward-1, F)` as two subtractions. No state has arithmetic, so every reader of states takes such a
term for `'on-floor'('ward-1', F)`. Prolog cannot read `ward-1a` at all, and it takes `ward-01` for `ward-1`. Such *odd*
names are put in quotes before a text is read.
*/

%!  quoted_odd_names(+Text:string, -Quoted:string) is det.
%
%   Quoted is Text with quotes around each odd name that is outside comments and quotes.

quoted_odd_names(Text, Quoted) :-
    (   sub_string(Text, _, _, _, "-")
    ->  string_codes(Text, Codes), phrase(pieces(Pieces), Codes), append(Pieces, All), string_codes(Quoted, All)
    ;   Quoted = Text
    ).

pieces([Piece|Pieces]) --> piece(Piece), !, pieces(Pieces).
pieces([]) --> [].

piece([0'%|Comment]) --> "%", string_without("\n", Comment).
piece(Piece) --> "/*", string(Comment), "*/", { append([`/*`, Comment, `*/`], Piece) }.
piece([0'\'|Rest]) --> "'", in_quotes(Rest).
piece(Piece) -->
    name_codes(Name),
    { Name = [First|_], code_type(First, lower), is_odd(Name) -> append([`'`, Name, `'`], Piece) ; Piece = Name }.
piece([Code]) --> [Code].

in_quotes([0'\\, Code|Rest]) --> "\\", [Code], !, in_quotes(Rest).
in_quotes(`'`) --> "'", !.
in_quotes([Code|Rest]) --> [Code], in_quotes(Rest).

name_codes([Code|Codes]) --> [Code], { code_type(Code, csym) }, later_codes(Codes).

later_codes(Codes) --> hyphens(Hyphens), name_codes(Later), !, { append(Hyphens, Later, Codes) }.
later_codes([]) --> [].

hyphens([0'-|Others]) --> "-", !, hyphens(Others).
hyphens([]) --> [].

is_odd(Codes) :-
    split_string(Codes, "-", "", [_|Words]),
    member(Word, Words),
    (   Word == "" -> true
    ;   string_code(1, Word, First), code_type(First, digit), \+ is_a_plain_count(Word)
    ).

is_a_plain_count(Word) :- catch(number_string(N, Word), _, fail), integer(N), format(string(Word), "~d", [N]).

%!  joined_names(+Written, -Term) is det.
%
%   Term is Written with each name that a hyphen has split put together again. It has the same variables.

joined_names(Written, Term) :-
    (   compound(Written), \+ is_dict(Written), Written \= '$VAR'(_)
    ->  compound_name_arguments(Written, Name, Inner),
        maplist(joined_names, Inner, Arguments),
        (   Name == (-), Arguments = [Left, Right], joined(Left, Right, Joined)
        ->  Term = Joined
        ;   compound_name_arguments(Term, Name, Arguments)
        )
    ;   Term = Written
    ).

% The operators `:` and `≠` bind more tightly than a hyphen does, so `X:fast-van` is read as `(X:fast)-van`.
joined(Left, Right, Term) :-
    nonvar(Left), nonvar(Right),
    (   is_tight(Left, Operator, A, B) -> joined(B, Right, Name), Term =.. [Operator, A, Name]
    ;   is_tight(Right, Operator, A, B) -> joined(Left, A, Name), Term =.. [Operator, Name, B]
    ;   is_word(Left), Right =.. [Word|Arguments], is_word(Word),
        atomic_list_concat([Left, Word], -, Name), Term =.. [Name|Arguments]
    ).

is_tight(Term, Operator, A, B) :- Term =.. [Operator, A, B], memberchk(Operator, [:, ≠]).

is_word(Word) :- integer(Word), !, Word >= 0.
is_word(Word) :- atom(Word), sub_atom(Word, 0, 1, _, First), char_type(First, alnum).

%!  with_underscores(+Name:atom, -Spelled:atom) is det.
%
%   Spelled has an underscore for each hyphen of Name. That is the other way to write a name without quotes.

with_underscores(Name, Spelled) :-
    atomic_list_concat(Words, -, Name),
    atomic_list_concat(Words, '_', Spelled).

%!  number_name(+Value:rational, -Name:atom) is det.
%
%   Name is how a state has this Value of a numeric fluent. It must agree with number_name in ppddl/numeric/terms.py.

number_name(Value, Name) :-
    rational(Value, Numerator, Denominator),
    (   Denominator =:= 1 -> atom_number(Name, Value)
    ;   is_short_decimal(Value, Name) -> true
    ;   format(atom(Name), "~d/~d", [Numerator, Denominator])
    ).

is_short_decimal(Value, Name) :-
    Float is float(Value),
    format(atom(Name), "~w", [Float]),
    atomic_list_concat([Whole, Digits], '.', Name),
    \+ sub_atom(Digits, _, _, _, e),
    atom_concat(Whole, Digits, All),
    atom_number(All, Scaled),
    atom_length(Digits, Count),
    Value * 10 ^ Count =:= Scaled.

%!  written_number(+Written, -Value:rational) is semidet.
%
%   Written is an integer, a decimal or a fraction.

written_number(Written, Value) :- number(Written), !, abs(Written) < 1.0e100, Value is rationalize(Written).
written_number(A/B, Value) :- integer(A), integer(B), B > 0, Value is A rdiv B.
