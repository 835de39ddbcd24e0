:- module(flucap_quick_load, [compile_services/1]).
:- use_module(library(lists), [member/2]).

/** <module> The services of a search, and all that they load, as one quick load file
*/

:- dynamic loaded/1.

%!  compile_services(+Listing:atom) is det.
%
%   Listing is a new `.pl` file, beside which the `.qlf` file is made. The process must have loaded nothing else.

compile_services(Listing) :-
    module_property(flucap_quick_load, file(Here)),
    file_directory_name(Here, Folder),
    setup_call_cleanup(asserta((user:message_hook(Message, _, _) :- flucap_quick_load:noted(Message)), Hook),
                       forall(member(Service, [bridge, tasks, search, bounds, rules, spent, diagnosis]),
                              ( atomic_list_concat([Folder, Service], /, File), use_module(File, []) )),
                       erase(Hook)),
    setup_call_cleanup(open(Listing, write, Out, [encoding(utf8)]), write_listing(Out), close(Out)),
    qcompile(user:Listing).

:- public noted/1.

% A file is done after all that it imports.
noted(load_file(done(_, file(_, File), _, _, _, _))) :- assertz(loaded(File)), fail.

write_listing(Out) :-
    format(Out, ':- encoding(utf8).~n', []),
    module_property(lists, file(Lists)),
    forall(( ( File = Lists ; loaded(File) ), \+ is_compiled(File) ),
           format(Out, ':- load_files(~q, [qcompile(part), imports([])]).~n', [File])).

% As SWI-Prolog 10 has its libraries.
is_compiled(File) :-
    file_name_extension(Base, _, File),
    file_name_extension(Base, qlf, Compiled),
    exists_file(Compiled).
