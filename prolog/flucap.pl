:- encoding(utf8).
:- module(flucap, []).
:- reexport(flucap/calculus/ac1,
            except([ac1_unify/2, ac1_match/2, term_fluents/2, fluents_term/2, fluents_within/3, fluents_among/2])).
:- reexport(flucap/toplevel/comparing).
:- reexport(flucap/toplevel/shell, except([greet/0])).
:- reexport(flucap/toplevel/searching).
:- reexport(flucap/toplevel/values).

/** <module> FluCaP's Fluent Calculus

The public predicates of the core; the modules under `flucap/` are internal. As a library this only defines
them. Started as `swipl prolog/flucap.pl [FILE ...]` it also sets up the toplevel, where `help.` lists them.
*/

:- prolog_load_context(source, Here),
   (   current_prolog_flag(associated_file, Script), same_file(Here, Script)
   ->  initialization(flucap_shell:greet)
   ;   true
   ).
