:- module(check_core, [check_core/0]).
:- use_module(library(check), [check/0]).

%!  check_core is det.
%
%   Loads every file of the core and runs check/0. With `--on-warning=status` a warning fails the run.

check_core :-
    module_property(check_core, file(Here)),
    file_directory_name(Here, Folder),
    atom_concat(Folder, '/../../prolog', Core),
    forall(directory_member(Core, File, [recursive(true), extensions([pl])]), use_module(File, [])),
    check.
