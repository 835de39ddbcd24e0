:- encoding(utf8).
:- module(flucap_pfc, [text_declarations/3, text_term/2, data_syntax/2, text_clauses/4]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(errors, [refuse/3, refuse/4]).
:- use_module(spellings, [quoted_odd_names/2]).

/** <module> Reading .pfc text

The text is read term by term and never consulted: no directive, rule, term expansion or quasi
quotation runs. Words such as `table`, `dynamic` and `mod` are not operators in it.
*/

%!  data_syntax(+Syntax:atom, +Operators:list) is det.
%
%   Makes Syntax a module for reading data. Apart from Operators, it has no word operators and none of a host program's.

data_syntax(Syntax, Operators) :-
    Base = base(system),
    set_module(Syntax:Base),
    forall(( current_op(_, Type, Syntax:Word), atom(Word), atom_codes(Word, [First|_]), code_type(First, lower) ),
           op(0, Type, Syntax:Word)),
    forall(member(op(Priority, Type, Name), Operators), op(Priority, Type, Syntax:Name)).

:- data_syntax(flucap_pfc_syntax, [op(600, xfy, ∘), op(600, xfy, &), op(450, xfx, ≠)]).

deepest_term(10000).

%!  text_declarations(+File, +Text:string, -Declarations:list) is det.
%
%   Declarations holds `Term-Position` for each clause of Text. The terms are ground: a variable
%   is `'$VAR'(Name)`. File is used in positions only.

text_declarations(File, Text, Declarations) :-
    text_clauses(flucap_pfc_syntax, File, Text, Clauses),
    maplist(declaration, Clauses, Declarations).

declaration(clause(Term, Position, _), Term-Position).

%!  text_clauses(+Syntax:atom, +File, +Text:string, -Clauses:list) is det.
%
%   As text_declarations/3, in any Syntax of data_syntax/2. Each clause is `clause(Term, Position, Layout)`, where
%   Layout has the positions of subterms.

text_clauses(Syntax, File, Text, Clauses) :-
    must_be_shallow(File, Text),
    setup_call_cleanup(open_string(Text, In), clauses(In, Syntax, File, Clauses), close(In)).

%!  text_term(+Text:string, -Term) is det.
%
%   Term is the single term of Text, which has no full stop. It is read as text_declarations/3 reads a clause.

text_term(Text, Term) :-
    quoted_odd_names(Text, Quoted),
    string_concat(Quoted, "\n.", Clause),
    text_declarations('<text>', Clause, Declarations),
    (   Declarations = [Term-_] -> true ; refuse(nowhere, "expected one term, found ~q", [Text]) ).

clauses(In, Syntax, File, Clauses) :-
    next_clause(In, Syntax, File, Clause),
    Clause = clause(Term, Position, _),
    (   Term == end_of_file, at_end_of_stream(In)
    ->  Clauses = []
    ;   must_be_data(Term, Position),
        Clauses = [Clause|More],
        clauses(In, Syntax, File, More)
    ).

next_clause(In, Syntax, File, clause(Term, at(File, Line, Column), Layout)) :-
    read_options(Syntax, Names, Start-Layout, Quotations, Options),
    catch(read_term(In, Term, Options), error(Error, Context), unreadable(Error, Context, In, File)),
    stream_position_data(line_count, Start, Line),
    stream_position_data(line_position, Start, Offset),
    Column is Offset + 1,
    (   Quotations == [] -> true ; refuse(at(File, Line, Column), "a quasi quotation is not data", []) ),
    maplist(name_variable, Names),
    term_variables(Term, Anonymous),
    foldl(name_anonymous, Anonymous, 1, _).

% They stand apart because check/0 of SWI-Prolog 10 does not know quasi_quotations/1, which read_term/3 does.
read_options(Syntax, Names, Start-Layout, Quotations,
             [ module(Syntax), variable_names(Names), term_position(Start), subterm_positions(Layout),
               quasi_quotations(Quotations), double_quotes(string), syntax_errors(error)
             ]).

unreadable(syntax_error(What), stream(_, Given, Offset, _), In, File) :-
    !,
    (   Given > 0 -> Line = Given, Column is Offset + 1 ; line_count(In, Line), Column = 1 ),
    (   atom(What) -> split_string(What, "_", "", Words) ; term_string(What, Word), Words = [Word] ),
    atomic_list_concat(Words, ' ', Reason),
    refuse(at(File, Line, Column), "syntax error: ~w", [Reason]).
unreadable(resource_error(_), _, In, File) :-
    !,
    line_count(In, Line),
    too_deep(at(File, Line, 1)).
unreadable(Error, _, In, File) :-
    line_count(In, Line),
    refuse(at(File, Line, 1), "syntax error: ~W", [Error, [max_depth(4)]]).

name_variable(Name = '$VAR'(Name)).

name_anonymous('$VAR'(Name), N0, N) :-
    atom_concat('_#', N0, Name),
    N is N0 + 1.

must_be_data(Term, Position) :-
    (   member(Term, [(:- _), (?- _)])
    ->  refuse(Position, "a directive is not allowed: the file is data and is never run", [])
    ;   member(Term, [(_ :- _), (_ --> _), (_ => _)])
    ->  refuse(Position, "a rule is not allowed in Prolog's form: the file is data and is never run", [])
    ;   deepest_term(Limit), \+ no_deeper(Term, Limit)
    ->  too_deep(Position)
    ;   true
    ).

% Lists and chains of ∘ are long, not deep.
no_deeper(Term, _) :- \+ compound(Term), !.
no_deeper(Term, Depth) :-
    member(Term, [[Head|Tail], ∘(Head, Tail), &(Head, Tail)]),
    !,
    Depth > 0,
    Less is Depth - 1,
    no_deeper(Head, Less),
    no_deeper(Tail, Depth).
no_deeper(Term, Depth) :-
    Depth > 0,
    Less is Depth - 1,
    forall(arg(_, Term, Argument), no_deeper(Argument, Less)).

too_deep(Position) :-
    deepest_term(Limit),
    refuse(limit, Position, "terms are nested more than ~D deep, which is the limit", [Limit]).

% read_term/3 recurses in C at each bracket, and would overflow its stack before no_deeper/2 could look.
must_be_shallow(File, Text) :-
    deepest_term(Limit),
    (   string_length(Text, Length), Length =< Limit
    ->  true
    ;   Most is 2 * Limit,
        setup_call_cleanup(open_string(Text, In), brackets_within(In, File-Most, 0), close(In))
    ).

brackets_within(In, File-Most, Depth0) :-
    read_string(In, "([{}])'\"`%/", "", Code, Before),
    (   Code =:= -1
    ->  true
    ;   depth_after(Code, Before, In, Depth0, Depth),
        (   Depth > Most -> line_count(In, Line), too_deep(at(File, Line, 1)) ; brackets_within(In, File-Most, Depth) )
    ).

depth_after(Code, _, _, Depth0, Depth) :- memberchk(Code, `([{`), !, Depth is Depth0 + 1.
depth_after(Code, _, _, Depth0, Depth) :- memberchk(Code, `)]}`), !, Depth is max(0, Depth0 - 1).
depth_after(Code, Before, In, Depth, Depth) :- skip_literal(Code, Before, In).

skip_literal(0'%, _, In) :- !, skip(In, 0'\n).
skip_literal(0'/, _, In) :- !, ( peek_code(In, 0'*) -> get_code(In, _), skip_comment(In) ; true ).
skip_literal(0'\', Before, In) :-
    string_concat(Front, "0", Before), \+ ( sub_atom(Front, _, 1, 0, Last), char_type(Last, csym) ),
    !,
    get_code(In, Code),                                         % as in 0'(
    (   memberchk(Code, `\\'`) -> get_code(In, _) ; true ).
skip_literal(Quote, _, In) :- skip_quoted(Quote, In).

skip_comment(In) :-
    skip(In, 0'*),
    (   at_end_of_stream(In) -> true ; peek_code(In, 0'/) -> get_code(In, _) ; skip_comment(In) ).

skip_quoted(Quote, In) :-
    string_codes(Stops, [Quote, 0'\\]),
    read_string(In, Stops, "", Code, _),
    (   Code =:= 0'\\ -> skip_escape(In), skip_quoted(Quote, In) ; true ).

% A numeric escape, as in \x27\, may end with a backslash of its own.
skip_escape(In) :-
    get_code(In, Code),
    (   ( Code =:= 0'x ; between(0'0, 0'7, Code) ) -> skip_digits(In) ; true ).

skip_digits(In) :-
    peek_code(In, Code),
    (   Code >= 0, code_type(Code, xdigit(_)) -> get_code(In, _), skip_digits(In)
    ;   Code =:= 0'\\ -> get_code(In, _)
    ;   true
    ).
