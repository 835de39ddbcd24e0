:- module(flucap_driver, [solve_by_driver/2]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(filesex), [delete_directory_and_contents/1, directory_file_path/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(process), [process_create/3, process_wait/2]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module(session, [load_session/1]).

/** <module> Solving from the toplevel

The search is driven from Python, so this runs the `flucap` command and loads the policy that it saves.
*/

%!  solve_by_driver(+Sources:list, +Options:list) is det.
%
%   Options are those of `flucap solve`, as in time_limit(10). Its summary goes to the terminal.

solve_by_driver(Sources, Options) :-
    foldl(option_arguments, Options, Arguments, []),
    tmp_file(flucap, Folder),
    setup_call_cleanup(make_directory(Folder),
                       solve_in(Folder, Sources, Arguments),
                       delete_directory_and_contents(Folder)).

solve_in(Folder, Sources, Arguments) :-
    maplist(directory_file_path(Folder), ['problem.pfc', 'policy.json', 'policy.session'], [Problem, Policy, Session]),
    setup_call_cleanup(open(Problem, write, Out, [encoding(utf8)]),
                       forall(member(_-Text, Sources), format(Out, "~w~n", [Text])),
                       close(Out)),
    flucap([solve, Problem, '--save', Policy|Arguments]),
    flucap([shell, Policy, '--session', Session]),
    load_session(Session).

option_arguments(abstraction(true), Rest, Rest) :- !.
option_arguments(abstraction(false), ['--no-abstraction'|Rest], Rest) :- !.
option_arguments(Option, [Argument|Rest], Rest) :-
    ground(Option), Option =.. [Name, Value], atomic(Value),
    memberchk(Name, [ algorithm, heuristic, states, objective, discount, dead_end_cost, horizon, epsilon,
                      time_limit, heuristic_time_limit, memory_limit
                    ]),
    !,
    atomic_list_concat(Words, '_', Name),
    atomic_list_concat(Words, '-', Flag),
    format(atom(Argument), '--~w=~w', [Flag, Value]).
option_arguments(Option, _, _) :-
    refuse(nowhere, "unknown option ~q", [Option]).

% Status 130 is Ctrl-C, after which the policy so far is saved.
flucap(Arguments) :-
    command(Program, Leading),
    append(Leading, Arguments, All),
    flush_output,
    process_create(Program, All, [stdin(null), process(Process)]),
    setup_call_cleanup(on_signal(int, Usual, ignore_signal), process_wait(Process, Status), on_signal(int, _, Usual)),
    (   memberchk(Status, [exit(0), exit(130)]) -> true ; refuse(nowhere, "the planner found no policy", []) ).

:- public ignore_signal/1.

ignore_signal(_).

command(Python, ['-P', '-m', flucap]) :-
    getenv('FLUCAP_PYTHON', Python),
    !.
command(Program, []) :-
    module_property(flucap_driver, file(Here)),
    file_directory_name(Here, Folder),
    directory_file_path(Folder, '../../../.venv/bin/flucap', InClone),
    member(Place, [path(flucap), InClone]),
    absolute_file_name(Place, Program, [access(execute), file_errors(fail)]),
    !.
command(_, _) :-
    refuse(nowhere, "solve needs the `flucap` command: install it, or start the toplevel with `flucap shell`", []).
