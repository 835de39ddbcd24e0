:- module(flucap_driver,
          [ translated_by_driver/2, solve_by_driver/2, round_by_driver/3, why_by_driver/3, choices_by_driver/2 ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/3]).
:- use_module(library(filesex), [directory_file_path/3]).
:- use_module(library(lists), [append/2, append/3, member/2]).
:- use_module(library(process), [process_create/3, process_kill/1, process_wait/2]).
:- use_module(library(readutil), [read_line_to_string/2]).
:- if(exists_source(library(json))).        % it has moved in SWI-Prolog 10
:- use_module(library(json), [atom_json_dict/3]).
:- else.
:- use_module(library(http/json), [atom_json_dict/3]).
:- endif.
:- use_module('../reader/errors', [refuse/3]).
:- use_module(session, [current_problem/2, load_session/1, policy_file/1]).

/** <module> Searching from the toplevel

The search is driven from Python, so these predicates run the `flucap` command. Options are those of `flucap solve`, as
in time_limit(10). The files that they write are temporary ones, which go when Prolog ends.
*/

%!  translated_by_driver(+Files:list, -Text:string) is det.
%
%   Text is what `flucap translate` makes of the PPDDL Files. That command prints the reason if it refuses them.

translated_by_driver(Files, Text) :-
    started([translate, --|Files], [stdout(pipe(In, [encoding(utf8)]))], Process),
    call_cleanup(read_string(In, _, Text), ( close(In), process_wait(Process, Status) )),
    (   Status == exit(0) -> true ; refuse(nowhere, "the files were not loaded", []) ).

%!  solve_by_driver(+Sources:list, +Options:list) is det.
%
%   Runs `flucap solve`. Its summary goes to the terminal, and its policy becomes the toplevel's current policy.

solve_by_driver(Sources, Options) :-
    arguments(Options, Arguments),
    problem_file(Sources, Problem),
    maplist(temporary_file, [json, session], [Policy, Session]),
    flucap([solve, Problem, '--save', Policy|Arguments]),
    flucap([shell, Policy, '--session', Session]),
    load_session(Session).

%!  round_by_driver(+Sources:list, +Options:list, -Text:string) is nondet.
%
%   Text is each round of `flucap solve --trace` in turn. The command runs until no further one is asked for.

round_by_driver(Sources, Options, Text) :-
    arguments(Options, Arguments),
    problem_file(Sources, Problem),
    setup_call_cleanup(started([solve, Problem, '--trace'|Arguments], [stdout(pipe(In, [encoding(utf8)]))], Process),
                       paragraph(In, Text),
                       ( process_kill(Process), close(In), process_wait(Process, _) )).

paragraph(In, Text) :-
    lines_before_a_gap(In, Lines),
    Lines = [First|_], sub_string(First, 0, _, _, "Round "),
    (   atomic_list_concat(Lines, '\n', Joined), atom_string(Joined, Text) ; paragraph(In, Text) ).

lines_before_a_gap(In, Lines) :-
    read_line_to_string(In, Line),
    (   memberchk(Line, [end_of_file, ""]) -> Lines = [] ; Lines = [Line|Later], lines_before_a_gap(In, Later) ).

%!  why_by_driver(+Fluents:list, +Options:list, -Text:string) is det.
%!  choices_by_driver(+Fluents:list, -Choices:list) is det.
%
%   Text is what `flucap why` prints for the current policy, or else the current problem. Choices are the dicts of its
%   JSON output.

why_by_driver(Fluents, Options, Text) :-
    (   policy_file(File)
    ->  Given = Options
    ;   current_problem(Sources, Defaults), problem_file(Sources, File),
        include(is_of_the_objective, Defaults, Criterion), append(Criterion, Options, Given)
    ),
    arguments(Given, Arguments),
    maplist(atom_list, Fluents, Lists),
    atom_json_dict(State, Lists, [as(atom), width(0)]),
    started([why, File, '--state', -|Arguments],
            [stdin(pipe(Out, [encoding(utf8)])), stdout(pipe(In, [encoding(utf8)]))], Process),
    call_cleanup(write(Out, State), close(Out, [force(true)])),
    call_cleanup(read_string(In, _, Text), ( close(In), process_wait(Process, Status) )),
    (   Status == exit(0) -> true ; refuse(nowhere, "the planner gave no answer", []) ).

choices_by_driver(Fluents, Choices) :-
    why_by_driver(Fluents, [json(true)], Text),
    atom_json_dict(Text, Answer, [value_string_as(atom)]),
    get_dict(choices, Answer, Choices).

is_of_the_objective(Option) :- functor(Option, Name, 1), memberchk(Name, [objective, discount, dead_end_cost, horizon]).

atom_list(Fluent, Strings) :- Fluent =.. Names, maplist(atom_string, Names, Strings).

problem_file(Sources, File) :-
    temporary_file(pfc, File),
    setup_call_cleanup(open(File, write, Out, [encoding(utf8)]),
                       forall(member(_-Text, Sources), format(Out, "~w~n", [Text])),
                       close(Out)).

temporary_file(Extension, File) :-
    tmp_file_stream(File, Out, [extension(Extension)]),
    close(Out).

arguments(Options, Arguments) :- foldl(option_arguments, Options, Arguments, []).

option_arguments(Option, Arguments, Rest) :-
    ground(Option), switch(Option, Flags),
    !,
    append(Flags, Rest, Arguments).
option_arguments(Option, [Argument|Rest], Rest) :-
    ground(Option), Option =.. [Name, Value], atomic(Value),
    memberchk(Name, [ algorithm, heuristic, states, objective, discount, dead_end_cost, horizon, epsilon,
                      time_limit, heuristic_time_limit, memory_limit, steps_left, draw_rounds
                    ]),
    !,
    atomic_list_concat(Words, '_', Name),
    atomic_list_concat(Words, '-', Flag),
    format(atom(Argument), '--~w=~w', [Flag, Value]).
option_arguments(Option, _, _) :-
    refuse(nowhere, "unknown option ~q", [Option]).

switch(abstraction(true), []).
switch(abstraction(false), ['--no-abstraction']).
switch(trace(true), ['--trace']).
switch(trace(false), []).
switch(json(true), ['--json']).

% Status 130 is Ctrl-C, after which the policy so far is saved.
flucap(Arguments) :-
    started(Arguments, [], Process),
    setup_call_cleanup(on_signal(int, Usual, ignore_signal), process_wait(Process, Status), on_signal(int, _, Usual)),
    (   memberchk(Status, [exit(0), exit(130)]) -> true ; refuse(nowhere, "the planner found no policy", []) ).

started(Arguments, Streams, Process) :-
    command(Program, Leading),
    append(Leading, Arguments, All),
    (   memberchk(stdin(_), Streams) -> Input = [] ; Input = [stdin(null)] ),
    append([Input, Streams, [environment(['PYTHONIOENCODING'='utf-8']), process(Process)]], Options),
    flush_output,
    process_create(Program, All, Options).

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
    refuse(nowhere, "this needs the `flucap` command: install it, or start the toplevel with `flucap shell`", []).
