:- encoding(utf8).
:- module(flucap_policy_syntax,
          [ text_policy/3, refuse_at/4, expected/3, place_position/3, place_text/2, offset_position/4, body_states/2,
            state_operand/3, policy_operators/1, text_places/6, read_clause/2, read_state/3, alternatives/2,
            must_be_atom/3, must_compare_rightly/2, is_test/1
          ]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, is_set/1, last/2, member/2, nth1/3]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../calculus/ac1', [op(_, _, _)]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../reader/pfc', [data_syntax/2, text_clauses/4]).
:- use_module('../reader/spellings', [joined_names/2, quoted_odd_names/2, written_number/2]).
:- use_module(numbers, [comparison/4]).

/** <module> Reading the text of a general policy

The text is data, as a .pfc file is, and docs/reference/policy-language.md describes it. Nothing here needs the
domain. The result is

    policy(Settings, Rules, Definitions)

    Rule       ::= rule(Action, State, Place)
    Definition ::= definition(Head, Body, Place)
    Body       ::= State | path(Edge, Through, Target) | fewer(State, State)
    State      ::= state(Positive, Negatives)

Settings is a dict. Positive and each of Negatives is a list of operands as they are written, with `'$VAR'(Name)` for a
variable. The Place of a clause serves to point at a mistake in it.
*/

%!  policy_operators(-Operators:list) is det.

policy_operators([ op(1190, fx, define), op(1150, xfx, if), op(1150, xfx, along), op(1140, xfx, through),
                   op(1140, fx, fewer), op(1130, xfx, to), op(1130, xfx, than), op(1100, xfx, unless),
                   op(1100, fx, unless), op(900, xfy, or), op(800, xfy, ∘), op(800, xfy, &), op(700, xfx, ≠),
                   op(700, xfx, <=)
                 ]).

:- policy_operators(Operators), data_syntax(flucap_policy_text, Operators).

version(general_policy, 2).
version(assumptions, 1).

%!  text_policy(+File, +Text:string, -Policy) is det.
%
%   @error flucap(input, Message, Position) for a mistake in Text.

text_policy(File, Text, policy(Settings, Rules, Definitions)) :-
    text_places(flucap_policy_text, general_policy-"a general policy", File, Text, Settings, Places),
    maplist(read_clause, Places, Items),
    maplist(must_compare_rightly(Settings), Items),
    partition(is_rule, Items, Rules, Definitions).

%!  text_places(+Syntax, +Header, +File, +Text:string, -Settings:dict, -Places:list) is det.
%
%   Header is `Name-Description`. Text begins with a clause of that Name, which has the Settings, and Places are those
%   of its other clauses.

text_places(Syntax, Name-Description, File, Written, Settings, Others) :-
    quoted_odd_names(Written, Text),
    text_clauses(Syntax, File, Text, Clauses),
    maplist(clause_place(File, Text), Clauses, Places),
    maplist(must_have_arguments, Places),
    (   Places = [First|Others], arg(3, First, Header), compound(Header), Header =.. [Name|Given]
    ->  settings(Name, First, Given, Settings)
    ;   version(Name, Version),
        refuse(at(File, 1, 1), "~w begins with ~w(version(~d)).", [Description, Name, Version])
    ).

is_rule(rule(_, _, _)).

% All places share one Text, so a place is never collected by findall/3, which would copy it.
clause_place(File, Text, clause(Written, _, Layout), place(File, Text, Term, Layout)) :- joined_names(Written, Term).

must_have_arguments(Place) :-
    forall(( arg(3, Place, Clause), sub_term(Term, Clause), compound(Term), compound_name_arity(Term, _, 0) ),
           refuse_at(Place, Term, "a name without arguments has no parentheses", [])).

settings(Name, Place, Given, Settings) :-
    version(Name, Own),
    (   memberchk(version(Version), Given), integer(Version), Version > 0
    ->  (   Version =< Own
        ->  true
        ;   refuse_at(Place, version(Version), "format version ~d is newer than this FluCaP reads (~d); upgrade FluCaP",
                      [Version, Own])
        )
    ;   refuse_at(Place, none, "the header must have version(~d)", [Own])
    ),
    foldl(with_setting(Place), Given, _{}, Settings).

with_setting(Place, Setting, Settings0, Settings) :-
    (   is_setting(Setting), Setting =.. [Key, Value], \+ get_dict(Key, Settings0, _)
    ->  put_dict(Key, Settings0, Value, Settings)
    ;   expected(Place, Setting, "version(N), domain(Name), objective(Name), discount(G) or dead_end_cost(D), once")
    ).

is_setting(version(_)).
is_setting(domain(Name)) :- atom(Name).
is_setting(objective(Name)) :- memberchk(Name, [reward, probability, steps, cost]).
is_setting(discount(G)) :- number(G), G > 0, G =< 1.
is_setting(dead_end_cost(D)) :- number(D), D > 0, D < 1.0e100.

%!  read_clause(+Place, -Clause) is det.
%
%   Clause is the rule or the definition that stands at Place.

read_clause(Place, definition(Head, Body, Place)) :-
    arg(3, Place, define(Clause)),
    !,
    read_definition(Clause, Place, Head, Body),
    must_be_atom(Place, "a fluent to define", Head).
read_clause(Place, rule(Action, State, Place)) :-
    arg(3, Place, Clause),
    head_and_state(Clause, Place, Action, State),
    must_be_atom(Place, "an action", Action).

read_definition(along(Head, Written), Place, Head, path(Edge, Through, Target)) :-
    !,
    (   ( Written = through(E, to(T, G)) ; Written = to(E, G), T = 1 )
    ->  maplist(read_state(Place), [E, T, G], [Edge, Through, Target])
    ;   expected(Place, Written, "`Edge to Target` or `Edge through Place to Target`")
    ),
    (   Head =.. [_, From, To|Others], maplist(is_variable, [From, To|Others]), is_set([From, To|Others])
    ->  true
    ;   expected(Place, Head, "a head with different variables, of which the first two are the ends of an edge")
    ),
    forall(( member(Part, [T, G]), sub_term(From, Part) ),
           refuse_at(Place, Part, "after `through` and `to`, the place is ~p, and ~p has no meaning", [To, From])).
read_definition(if(Head, fewer(Written)), Place, Head, fewer(Few, Many)) :-
    !,
    (   Written = than(A, B) -> maplist(read_state(Place), [A, B], [Few, Many])
    ;   expected(Place, Written, "`fewer State than State`")
    ).
read_definition(Clause, Place, Head, State) :-
    head_and_state(Clause, Place, Head, State).

is_variable('$VAR'(_)).

head_and_state(if(Head, Written), Place, Head, State) :- !, read_state(Place, Written, State).
head_and_state(unless(Head, Written), Place, Head, State) :- !, read_state(Place, unless(Written), State).
head_and_state(Head, _, Head, state([], [])).

%!  read_state(+Place, +Written, -State) is det.
%!  alternatives(+Written, -Parts:list) is det.
%
%   The Parts of Written are what `or` joins.

read_state(Place, unless(Written), State) :- !, read_state(Place, unless(1, Written), State).
read_state(Place, unless(P, N), state(Positive, Negatives)) :-
    !,
    read_conjunction(Place, P, Positive),
    alternatives(N, Terms),
    maplist(read_conjunction(Place), Terms, Negatives).
read_state(Place, P, state(Positive, [])) :-
    read_conjunction(Place, P, Positive).

alternatives(Written, Parts) :- phrase(operands([or], Written), Parts).

read_conjunction(_, 1, []) :- !.
read_conjunction(Place, Term, Operands) :-
    phrase(operands([&, ∘], Term), Operands),
    maplist(must_be_operand(Place), Operands).

operands(Operators, Term) -->
    (   { Term =.. [Operator, A, B], memberchk(Operator, Operators) }
    ->  operands(Operators, A), operands(Operators, B)
    ;   [Term]
    ).

must_be_operand(Place, Operand) :-
    (   advice(Operand, Advice) -> refuse_at(Place, Operand, Advice, [])
    ;   member(Operand, [X = Y, X \= Y, X ≠ Y]) -> maplist(must_be_argument(Place), [X, Y])
    ;   comparison(Operand, _, X, Y) -> maplist(must_be_compared(Place), [X, Y])
    ;   Operand = X:Type -> must_be_argument(Place, X), ( atom(Type) -> true ; expected(Place, Type, "a type") )
    ;   member(Operand, [goal(not(Fluent)), goal(Fluent)]), \+ is_variable(Fluent)
    ->  must_be_atom(Place, "a fluent", Fluent)
    ;   must_be_atom(Place, "a fluent", Operand)
    ).

must_be_compared(Place, Term) :-
    (   ( is_variable(Term) ; written_number(Term, _) ) -> true ; expected(Place, Term, "a variable or a number") ).

%!  must_compare_rightly(+Settings:dict, +Clause) is det.
%
%   @error flucap(input, Message, Position) if Clause has a comparison that the version in Settings lacks, or compares a
%   variable to which no fluent gives a value.

must_compare_rightly(Settings, Clause) :-
    arg(3, Clause, Place),
    forall(compared_beside(Clause, Comparison, Others),
           (   get_dict(version, Settings, 1)
           ->  refuse_at(Place, Comparison, "numbers are compared only in a general policy with version(2)", [])
           ;   arg(_, Comparison, Term), is_variable(Term), \+ gives_a_value(Others, Term)
           ->  refuse_at(Place, Comparison, "~p is compared, and no fluent gives it a value, as battery(P, ~p) would",
                         [Term, Term])
           ;   true
           )).

% Others are the operands that bind the variables of Comparison: those of its own conjunction, and the positive part.
compared_beside(Clause, Comparison, Others) :-
    arg(2, Clause, Body),
    body_states(Body, States),
    member(state(Positive, Negatives), States),
    member(Operands, [Positive|Negatives]),
    member(Comparison, Operands),
    comparison(Comparison, _, _, _),
    append(Operands, Positive, Others).

gives_a_value(Operands, Variable) :-
    member(Operand, Operands),
    \+ is_test(Operand),
    sub_term(Variable, Operand).

%!  is_test(+Operand) is semidet.
%
%   Operand is an equality, an inequality, a type or a comparison, and so is no fluent.

is_test(Operand) :- ( memberchk(Operand, [_ = _, _ \= _, _ ≠ _, _:_]) -> true ; comparison(Operand, _, _, _) ).

advice((_, _), "join fluents with &, and the parts after `unless` with `or`").
advice(or(_, _), "`or` stands only after `unless`; for an alternative, write a second rule").
advice(Negation, "what must be false stands after `unless`") :- member(Negation, [not(_), \+ _]).

%!  must_be_atom(+Place, +Expected:string, +Term) is det.
%!  expected(+Place, +Term, +Expected:string) is erroneous.
%
%   Both refuse a Term that is not what was Expected. The first accepts a name with variables and constants.

must_be_atom(Place, Expected, Term) :-
    (   ( atom(Term) ; compound(Term), arg(1, Term, _) ), \+ is_variable(Term),
        Term =.. [Name|Arguments], atom(Name), sub_atom(Name, 0, 1, _, First),
        char_type(First, prolog_identifier_continue)
    ->  maplist(must_be_argument(Place), Arguments)
    ;   expected(Place, Term, Expected)
    ).

must_be_argument(Place, Term) :-
    (   ( atom(Term) ; written_number(Term, _) ; is_variable(Term) )
    ->  true
    ;   expected(Place, Term, "a variable or the name of a constant")
    ).

expected(Place, Term, Expected) :-
    refuse_at(Place, Term, "expected ~w, found ~W",
              [Expected, Term, [quoted(true), numbervars(true), max_depth(6), module(flucap_policy_text)]]).

%!  body_states(+Body, -States:list) is det.
%!  state_operand(+State, ?Sign, -Operand) is nondet.
%
%   Sign is `positive` or `negative`.

body_states(state(P, N), [state(P, N)]).
body_states(path(Edge, Through, Target), [Edge, Through, Target]).
body_states(fewer(Few, Many), [Few, Many]).

state_operand(state(Positive, _), positive, Operand) :- member(Operand, Positive).
state_operand(state(_, Negatives), negative, Operand) :- member(Negative, Negatives), member(Operand, Negative).

%!  refuse_at(+Place, +Culprit, +Format, +Arguments:list) is erroneous.
%!  place_position(+Place, +Culprit, -Position) is det.
%!  offset_position(+File, +Text:string, +Offset:integer, -Position) is det.
%
%   The position is where Culprit first stands in the clause of Place, or else where that clause begins. For the last
%   predicate it is after Offset characters of Text.

refuse_at(Place, Culprit, Format, Arguments) :-
    place_position(Place, Culprit, Position),
    refuse(Position, Format, Arguments).

place_position(nowhere, _, nowhere) :- !.
place_position(place(File, Text, Term, Layout), Culprit, Position) :-
    (   laid_out(Term, Layout, Culprit, Own) -> arg(1, Own, Offset) ; arg(1, Layout, Offset) ),
    offset_position(File, Text, Offset, Position).

offset_position(File, Text, Offset, at(File, Line, Column)) :-
    sub_string(Text, 0, Offset, _, Before),
    split_string(Before, "\n", "", Lines),
    length(Lines, Line),
    last(Lines, Start),
    string_length(Start, Length),
    Column is Length + 1.

%!  place_text(+Place, -Clause:string) is det.
%
%   Clause is the text at Place as it was written, without its full stop.

place_text(place(_, Text, _, Layout), Clause) :-
    arg(1, Layout, From),
    arg(2, Layout, To),
    Length is To - From,
    sub_string(Text, From, Length, _, Clause).

laid_out(Term, Layout, Term, Layout).
laid_out(Term, parentheses_term_position(_, _, Inner), Culprit, Layout) :-
    laid_out(Term, Inner, Culprit, Layout).
laid_out(Term, term_position(_, _, _, _, Layouts), Culprit, Layout) :-
    compound(Term),
    nth1(I, Layouts, Inner),
    arg(I, Term, Argument),
    laid_out(Argument, Inner, Culprit, Layout).
