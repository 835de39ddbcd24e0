:- encoding(utf8).
:- module(flucap, []).
:- reexport(flucap/ac1, except([fluents_within/3, term_fluents/2, fluents_term/2])).
:- reexport(flucap/states, [state_member/2, subsumed_by/2, subsumed_by/4]).
:- reexport(flucap/succ, [forward/4, succ/6]).

/** <module> FluCaP's Fluent Calculus

The public predicates of the core. The modules under `flucap/` are internal.
*/
