:- encoding(utf8).
:- module(flucap, []).
:- reexport(flucap/ac1, except([fluents_within/3, term_fluents/2, fluents_term/2])).
:- reexport(flucap/states, [state_member/2, subsumed_by/2, subsumed_by/4]).
:- reexport(flucap/succ, [forward/4, succ/6]).
:- reexport(flucap/questions, [normalize/2]).
:- reexport(flucap/shell, except([greet/0])).

/** <module> FluCaP's Fluent Calculus

The public predicates of the core; the modules under `flucap/` are internal. As a library this only defines
them. Started as `swipl prolog/flucap.pl [FILE.pfc ...]` it also sets up the toplevel, where `help.` lists them.
*/

:- prolog_load_context(source, Here),
   (   current_prolog_flag(associated_file, Script), same_file(Here, Script)
   ->  initialization(flucap_shell:greet)
   ;   true
   ).
