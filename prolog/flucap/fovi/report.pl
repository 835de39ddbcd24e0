:- encoding(utf8).
:- module(flucap_report, [backup_report/2]).
:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2, same_length/2, selectchk/3]).
:- use_module('../calculus/knowledge', [closed_world/2]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/subsumption', [subsumes/3]).
:- use_module('../calculus/writing', [name_variables/1, notation_text/2, value_text/2, wrapped_text/3]).
:- use_module('../compiled/signature', [knowledge_store/2]).
:- use_module('../compiled/store', [memo/4, next_number/3, shown_value/3]).
:- use_module(catalog, [catalog_action/4, catalog_state/3]).
:- use_module(decisions, [written_rule/4]).
:- use_module(iteration, [current_values/3, keep_backups/1, last_backup/3]).
:- use_module(values, [pair_covers/3]).

/** <module> One backup of value iteration, written out for a reader

States are named Z0, Z1, ... as they first appear. Each has its own variables, and θ takes those of the state that
subsumes to the terms of the one that is dropped.
*/

%!  backup_report(+Store, -Text:string) is det.
%
%   Text has the pairs that the last iteration has kept and dropped. The first call must come before any backup.

backup_report(Store, Text) :-
    keep_backups(Store),
    current_values(Store, Knowledge, Kept),
    last_backup(Store, Iteration, Updated),
    sort(2, @>=, Updated, BestFirst),
    (   same_length(Kept, Updated) -> Dropped = [] ; without_each(Kept, BestFirst, Dropped) ),
    append(Kept, Dropped, Pairs),
    with_output_to(string(Text),
                   ( write_heading(Iteration, Updated, Kept),
                     maplist(introduce(Knowledge), Pairs),
                     maplist(write_kept(Knowledge), Kept),
                     maplist(write_dropped(Knowledge, Kept), Dropped)
                   )).

without_each([], Pairs, Pairs).
without_each([Pair|Kept], Pairs0, Pairs) :-
    (   selectchk(Pair, Pairs0, Pairs1) -> true ; Pairs1 = Pairs0 ),
    without_each(Kept, Pairs1, Pairs).

write_heading(0, _, _) :- !, format("Before the first backup~n").
write_heading(Iteration, Updated, Kept) :-
    maplist(length, [Updated, Kept], [Given, Left]),
    format("Backup ~D gives ~D pairs, and ~D are kept~n", [Iteration, Given, Left]).

% A state is written out once, when it gets its name.
introduce(Knowledge, pair(Id, _, _, _)) :- state_name(Knowledge, Id, _).

state_name(Knowledge, Id, Name) :-
    knowledge_store(Knowledge, Store),
    memo(Store, text(Id), Text, ( written(Knowledge, Id, [], _, State, _), notation_text(State, Text) )),
    memo(Store, name(Text), Name, new_name(Store, Text, Name)).

new_name(Store, Text, Name) :-
    next_number(Store, state_name, Count),
    Number is Count - 1,
    format(string(Name), "Z~d", [Number]),
    format(string(Head), "  ~w = ", [Name]),
    wrapped_text(Head, Text, Lines),
    format("~w~n", [Lines]).

% State and Action have named variables, and Names has `Variable-Name` for each variable of state Id.
written(Knowledge, Id, Given, Names, State, Action) :-
    knowledge_store(Knowledge, Store),
    catalog_state(Store, Id, Own),
    catalog_action(Store, Id, Given, Numbered),
    arg(1, Own, Variables),
    state_pattern(Own-(Numbered-Variables), Pattern-(Head-Opened)),
    written_rule(Knowledge, Pattern-Head, State, Action),
    name_variables(State),
    maplist(variable_name, Variables, Opened, Names).

variable_name(Variable, t(_, Name), Variable-Name).

write_kept(Knowledge, Pair) :-
    maplist(pair_text(Knowledge, Pair), [pair, action], Texts),
    format("  keep ~w~t~26| ~w~n", Texts).

write_dropped(Knowledge, Kept, Pair) :-
    maplist(pair_text(Knowledge, Pair), [pair, action], Texts),
    format("  drop ~w~t~26| ~w~t~42| ", Texts),
    (   member(Better, Kept), pair_covers(Knowledge, Better, Pair)
    ->  pair_text(Knowledge, Better, pair, Text), reason(Knowledge, Better, Pair, Reason),
        format("for ~w: ~w~n", [Text, Reason])
    ;   format("for a pair that is dropped in turn~n")
    ).

pair_text(Knowledge, pair(Id, Inner, _, _), pair, Text) :-
    knowledge_store(Knowledge, Store),
    state_name(Knowledge, Id, Name),
    shown_value(Store, Inner, Value),
    value_text(Value, ValueText),
    format(string(Text), "⟨~w, ~w⟩", [Name, ValueText]).
pair_text(Knowledge, pair(Id, _, Given, _), action, Text) :-
    knowledge_store(Knowledge, Store),
    memo(Store, action(Id, Given), Text, ( written(Knowledge, Id, Given, _, _, Action), notation_text(Action, Text) )).

reason(Knowledge, pair(General, _, _, _), pair(Specific, _, _, _), Reason) :-
    maplist(state_name(Knowledge), [Specific, General], [Name, Other]),
    (   Name == Other
    ->  Reason = "the same state"
    ;   theta(Knowledge, General, Specific, Bindings)
    ->  atomic_list_concat(Bindings, ', ', Theta), format(string(Reason), "~w ⊑ ~w with θ = {~w}", [Name, Other, Theta])
    ;   format(string(Reason), "~w has the same members as ~w in this problem", [Name, Other])
    ).

% A state that subsumes a complete one may do so only because nothing else is true in that.
theta(Knowledge, General, Specific, Bindings) :-
    knowledge_store(Knowledge, Store),
    catalog_state(Store, General, Own),
    catalog_state(Store, Specific, State),
    arg(1, Own, Variables),
    state_pattern(Own-Variables, Pattern-Terms),
    (   World = Knowledge ; Specific < 0, closed_world(Knowledge, World) ),
    subsumes(World, Pattern, State),
    !,
    written(Knowledge, General, [], Names, _, _),
    written(Knowledge, Specific, [], Others, _, _),
    maplist(binding(Names, Others), Variables, Terms, Unsorted),
    msort(Unsorted, Bindings).

binding(Names, Others, Variable, Term, Text) :-
    memberchk(Variable-'$VAR'(Name), Names),
    memberchk(Term-'$VAR'(Other), Others),
    format(atom(Text), "~w ↦ ~w", [Name, Other]).
