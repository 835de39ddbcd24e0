:- encoding(utf8).
:- module(flucap_policy_listing, [rule_texts/3, definition_texts/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../calculus/ac1', [op(_, _, _), fluents_term/2]).
:- use_module('../calculus/writing', [notation_text/2]).

/** <module> The rules and definitions of a general policy, in the paper's notation
*/

%!  rule_texts(+Rule, -Action:string, -State:string) is det.
%!  definition_texts(+Definition, -Head:string, -Body:string) is det.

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

text(Term, Text) :-
    mapsubterms(shown, Term, Shown),
    notation_text(Shown, Text).

shown('$VAR'(Name), '$VAR'('_')) :- sub_atom(Name, 0, _, _, '_#').
shown(X0 \= Y0, X ≠ Y) :- mapsubterms(shown, X0-Y0, X-Y).
