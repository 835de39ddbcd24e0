:- module(flucap_written_cases, [written_case/4, case_notation/5]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/3, list_to_set/2, member/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../calculus/fluents', [map_arguments/3]).
:- use_module('../calculus/knowledge', [known_constant/2]).
:- use_module('../calculus/notation', [notation_pattern/2, state_notation/3]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/states', [empty_state/1, fresh_term/4]).
:- use_module('../calculus/subsumption', [tidied/3]).
:- use_module('../calculus/writing', [name_variables/1]).
:- use_module('../compiled/signature', [knowledge_store/2, object_term/3]).
:- use_module('../compiled/splitting', [assume/6]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../compiled/typed_notation', [typed_notation/3]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../reader/forms', [mentioned_objects/2]).
:- use_module('../reader/formulas', [read_condition/3, written_state/3]).
:- use_module('../reader/scopes', [declare_variables/4, new_scope/3]).
:- use_module('../spaces/open_starts', [spelled_out/5]).
:- use_module(paper, [written_world/4]).

/** <module> A written state as its cases, and back

Regression, and the actions of PPDDL, need states whose terms all differ. So a written state is split into the cases
that the invariants allow. A case that makes two of its variables equal, or one a constant, binds them when it is
written out. An object that the state names and the schemas do not is a variable of the case, and gets its name back.
*/

%!  written_case(+Knowledge, +Written, -State, -Links:list) is nondet.
%
%   Links has `Own-Term` for each variable of Written, and for each such object.

written_case(Knowledge, Written, State, Links) :-
    knowledge_store(Knowledge, Store),
    written_condition(Store, Written, Own, Declared, Named),
    with_stand_ins(Knowledge, Named, Ground, StandIns, Start),
    varnumbers(Declared-Ground, Variables-Condition),
    assume(in(Knowledge, exact), [Condition], Variables, _, Start, Untidy),
    tidied(Knowledge, Untidy, State),
    foldl(link, Own, Variables, Links, StandIns).

link(Own, Term-_, [Own-Term|Links], Links).

written_condition(Store, List, Own, Variables, Condition) :-
    is_list(List),
    !,
    list_notation(Store, List, Written),
    written_condition(Store, Written, Own, Variables, Condition).
written_condition(Store, Written, Own, Variables, Condition) :-
    written_state(Written, Positive, _),
    term_variables(Positive, Own),
    copy_term(Own-Written, Declared-Copy),
    name_variables(Copy),
    task_part(Store, types, Types),
    new_scope(nowhere, _{types: Types}, Empty),
    declare_variables(Declared, Variables, Empty, Scope),
    written_state(Copy, P, Ns),
    read_condition(Scope, (P, Ns), Condition).

% A complete state denies every other fluent that can change. Its variables name different objects.
list_notation(Store, List, Written) :-
    list_to_set(List, Set),
    notation_pattern(Set, Pattern),
    written_world([], Pattern, Knowledge, state(Variables, P, _, _)-Links),
    task_part(Store, changing, Changing),
    spelled_out(Knowledge, Variables, Changing, P, state(_, _, all, Negatives)),
    findall(X-Y, ( append(_, [X|Later], Variables), ( member(Y, Later) ; known_constant(Knowledge, Y) ) ), Unequal),
    state_notation(Links, state(Variables, P, Unequal, Negatives)-[], Written-_).

with_stand_ins(Knowledge, Condition0, Condition, StandIns, State) :-
    mentioned_objects(Condition0, Objects),
    empty_state(Empty),
    foldl(stand_in(Knowledge), Objects, StandIns-Empty, []-State),
    mapsubterms(replaced(StandIns), Condition0, Condition).

stand_in(Knowledge, Name, Pairs-State0, Rest-State) :-
    knowledge_store(Knowledge, Store),
    (   object_term(Store, Name, t(Sort, Id))
    ->  (   atom(Id) -> Pairs = Rest, State = State0
        ;   once(fresh_term(Knowledge, t(Sort, New), State0, State)), Pairs = [Name-t(Sort, New)|Rest]
        )
    ;   refuse(nowhere, "the problem has no object ~q", [Name])
    ).

replaced(StandIns, holds(Fluent0), holds(Fluent)) :- map_arguments(argument(StandIns), Fluent0, Fluent).
replaced(StandIns, eq(A, B), Equality) :- map_arguments(argument(StandIns), eq(A, B), Equality).

argument(StandIns, Argument, Term) :-
    (   memberchk(Argument-Found, StandIns) -> Term = Found ; Term = Argument ).

%!  case_notation(+Knowledge, +Links:list, +State-Extra, -Written, -Plain:list) is semidet.
%
%   Written is State, and Plain the list Extra of actions, in the variables and names of Links.

case_notation(Knowledge, Links, State-Extra0, Written, Plain) :-
    pairs_keys_values(Links, Own, Terms0),
    state_pattern(State-(Extra0-Terms0), Pattern-(Extra-Terms)),
    maplist(arg(2), Terms, Own),
    typed_notation(Knowledge, Pattern-Extra, Written-Plain).
