:- encoding(utf8).
:- module(flucap_policy_listing, [rule_texts/3, definition_texts/3, clause_texts/3, clause_text/2, conjunction_text/2]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../calculus/ac1', [op(_, _, _), fluents_term/2]).
:- use_module('../calculus/writing', [notation_text/2]).

/** <module> The rules and definitions of a general policy, as text
*/

%!  rule_texts(+Rule, -Action:string, -State:string) is det.
%!  definition_texts(+Definition, -Head:string, -Body:string) is det.
%
%   These write each state as (P, N), in the paper's notation.

rule_texts(rule(Action, State, _), ActionText, StateText) :-
    text(Action, ActionText),
    state_text(State, StateText).

definition_texts(definition(Head, Body, _), HeadText, BodyText) :-
    text(Head, HeadText),
    body_text(Body, BodyText).

body_text(state(P, N), Text) :- state_text(state(P, N), Text).
body_text(path(Edge, Through, Target), Text) :-
    maplist(state_text, [Edge, Through, Target], [E, T, G]),
    (   Through == state([], []) -> format(string(Text), "along ~w to ~w", [E, G])
    ;   format(string(Text), "along ~w through ~w to ~w", [E, T, G])
    ).
body_text(fewer(Few, Many), Text) :-
    maplist(state_text, [Few, Many], Texts),
    format(string(Text), "fewer ~w than ~w", Texts).

state_text(state(Positive, Negatives), Text) :-
    maplist(fluents_term, [Positive|Negatives], [P|Ns]),
    (   Ns == [] -> text(P, Text) ; comma_list(Commas, Ns), text((P, {Commas}), Text) ).

%!  clause_texts(+Clause, -Head:string, -Body:string) is det.
%!  clause_text(+Clause, -Text:string) is det.
%!  conjunction_text(+Operands:list, -Text:string) is det.
%
%   These write a rule or a definition with the words of a policy's file. Body is empty if Clause has no condition.

clause_texts(Clause, HeadText, BodyText) :-
    Clause =.. [_, Head, Body, _],
    text(Head, HeadText),
    phrase(body_words(Body), Words),
    atomic_list_concat(Words, ' ', Joined),
    atom_string(Joined, BodyText).

clause_text(Clause, Text) :-
    clause_texts(Clause, Head, Body),
    (   Body == "" -> Text = Head ; format(string(Text), "~w ~w", [Head, Body]) ).

body_words(state([], Negatives)) --> !, negative_words(unless, Negatives).
body_words(state(P, N)) --> state_words(if, state(P, N)).
body_words(path(Edge, Through, Target)) -->
    state_words(along, Edge),
    (   { Through == state([], []) } -> [] ; state_words(through, Through) ),
    state_words(to, Target).
body_words(fewer(Few, Many)) --> state_words('if fewer', Few), state_words(than, Many).

state_words(Word, state([], [N|Ns])) --> !, [Word], negative_words(unless, [N|Ns]).
state_words(Word, state(P, N)) --> { conjunction_text(P, Text) }, [Word, Text], negative_words(unless, N).

negative_words(_, []) --> [].
negative_words(Word, [N|Ns]) --> { conjunction_text(N, Text) }, [Word, Text], negative_words(or, Ns).

conjunction_text([], "1") :- !.
conjunction_text(Operands, Text) :-
    maplist(text, Operands, Texts),
    atomic_list_concat(Texts, ' & ', Joined),
    atom_string(Joined, Text).

text(Term, Text) :-
    mapsubterms(shown, Term, Shown),
    notation_text(Shown, Text).

shown('$VAR'(Name), '$VAR'('_')) :- sub_atom(Name, 0, _, _, '_#').
shown(X0 \= Y0, X ≠ Y) :- mapsubterms(shown, X0-Y0, X-Y).
