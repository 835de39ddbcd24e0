:- module(flucap_session,
          [ use_problem/2, current_store/1, loaded_store/1, current_problem/2, use_policy/2, current_policy/2,
            has_policy/0, load_session/1, policy_file/1
          ]).
:- use_module(library(lists), [member/2]).
:- use_module('../compiled/store', [free_store/1]).
:- use_module('../fovi/exchange', [import_rules/3]).
:- use_module('../heuristics/relaxation/spent', [drop_spent_fluents/1]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../spaces/partial/rule_policy', [add_rule_rows/3]).
:- use_module('../spaces/saved', [add_table_rows/4, add_written_rules/2]).
:- use_module('../spaces/tasks', [sources_store/3]).
:- use_module(general, [general_store/4]).

/** <module> What the toplevel has at hand: one problem, and one policy for it

A policy is of the kind `rules`, for a value function, `backups`, for one that backup/0 can go on from, `general`,
or `closed` or `open`, for the space of a search.
*/

:- dynamic problem/3, policy/2, file/1.

%!  use_problem(+Sources:list, +Options:list) is det.
%!  current_problem(-Sources:list, -Options:list) is det.
%!  current_store(-Store) is det.
%!  loaded_store(-Store) is semidet.
%
%   These set and read the toplevel's current problem. use_problem/2 also forgets the current policy.

use_problem(Sources, Options) :-
    sources_store(Sources, Options, Store),
    forall(retract(problem(_, _, Old)), free_store(Old)),
    forget_policy,
    assertz(problem(Sources, Options, Store)).

current_problem(Sources, Options) :-
    current_store(Store),
    once(problem(Sources, Options, Store)).

current_store(Store) :-
    (   loaded_store(Store) -> true ; refuse(nowhere, "no problem is loaded: use load_problem('file.pddl')", []) ).

loaded_store(Store) :- once(problem(_, _, Store)).

%!  use_policy(+Kind, +Store) is det.
%!  current_policy(-Kind, -Store) is det.
%!  has_policy is semidet.

use_policy(Kind, Store) :-
    forget_policy,
    assertz(policy(Kind, Store)).

forget_policy :-
    forall(retract(policy(_, Old)), free_store(Old)),
    retractall(file(_)).

current_policy(Kind, Store) :-
    (   policy(Kind, Store) -> true ; refuse(nowhere, "there is no policy yet: run solve or fovi(K)", []) ).

has_policy :- policy(_, _), !.

%!  policy_file(-File) is semidet.
%
%   File has the policy at hand as `--save` writes it, if that came from a session.

policy_file(File) :- file(File).

%!  load_session(+File) is det.
%
%   File, which `flucap shell` writes, has a problem and perhaps a policy. The problem at hand stays if there is one.

load_session(File) :-
    setup_call_cleanup(open(File, read, In, [encoding(utf8)]),
                       read_term(In, session(Sources, Options, Kind, Requests, Saved), [module(system)]),
                       close(In)),
    (   problem(_, _, _) -> true ; use_problem(Sources, Options) ),
    (   Kind == none
    ->  true
    ;   Kind = general(Name-Text)
    ->  general_store(Sources, Name, Text, Store), use_policy(general, Store)
    ;   sources_store(Sources, Options, Store),
        forall(member(Request, Requests), restore(Request, Store)),
        use_policy(Kind, Store),
        assertz(file(Saved))
    ).

restore(reduce, Store) :- drop_spent_fluents(Store).
restore(add_table(Space, Atoms, Rows), Store) :- add_table_rows(Store, Space, Atoms, Rows).
restore(add_rules(Rules), Store) :- add_written_rules(Store, Rules).
restore(add_partial_rules(Objects, Rows), Store) :- add_rule_rows(Store, Objects, Rows).
restore(adopt(Scope, Exported), Store) :- import_rules(Store, Scope, Exported).
