:- encoding(utf8).
:- module(flucap_spelling, [respelled/3, spelled/3, spelled_beside/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(ordsets), [ord_memberchk/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../calculus/ac1', [op(_, _, _), term_fluents/2]).
:- use_module('../calculus/fluents', [fluent_argument/2, fluent_predicate/2, has_predicate/2]).
:- use_module('../calculus/notation', [inequality_pairs/2, notation_parts/3]).
:- use_module('../compiled/objects', [object_code/3]).
:- use_module('../compiled/store', [memo/4, store_task/2, task_part/3]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../reader/spellings', [joined_names/2, number_name/2, with_underscores/2, written_number/2]).
:- use_module('../reader/task', [task_predicates/2]).
:- use_module('../spaces/open_starts', [has_open_start/1]).

/** <module> The names in a question: their spellings, and mistakes in them

A question may have `lift-ok`, `'lift-ok'` or `lift_ok` for one name, and `4` or `'4'` for one number.
*/

:- meta_predicate spelled(+, +, 0), spelled_beside(+, +, +, 0).

:- multifile prolog:message//1.

prolog:message(flucap_misspelled(Message)) --> [ '~w'-[Message] ].

%!  respelled(+Store, +Written, -Term) is det.
%
%   Term is Written, a state or an action or a list of such, with each name as the problem of Store has it. Store is `[]`
%   if there is no problem. A number then becomes a name only if Written also has that name, as in '4'.

respelled(Store, Written, Term) :-
    joined_names(Written, Unpadded),
    (   Store == []
    ->  Twins = twins{}, Joined = Unpadded
    ;   memo(Store, twins, Twins, problem_twins(Store, Twins)), with_leading_zeros(Store, Written, Unpadded, Joined)
    ),
    respelled_operand(names(Store, Twins, Joined), Joined, Term).

% The toplevel has read `p-01` as `p-1`, so only the problem can tell which of the two was written.
with_leading_zeros(Store, Written, Unpadded, Term) :-
    memo(Store, padded, Padded, findall(Short-Name, padded_name(Store, Name, Short), Padded)),
    (   Padded \== [], Written \== Unpadded
    ->  mapsubterms(padded(Store, Padded, Written), Unpadded, Term)
    ;   Term = Unpadded
    ).

padded_name(Store, Name, Short) :-
    problem_name(Store, object, Name/0),
    atomic_list_concat([First|Words], -, Name),
    maplist(without_leading_zeros, Words, Numbers),
    atomic_list_concat([First|Numbers], -, Short),
    Short \== Name.

without_leading_zeros(Word, Short) :- ( atom_number(Word, Number), integer(Number) -> Short = Number ; Short = Word ).

padded(Store, Padded, Written, Short, Name) :-
    atom(Short), memberchk(Short-Name, Padded), \+ ( sub_term(Quoted, Written), Quoted == Short ),
    (   ( Other = Short, object_code(Store, Short, _) ; member(Short-Other, Padded), Other \== Name )
    ->  refuse(nowhere, "Prolog reads ~w and ~w alike, so write the name in quotes", [Other, Name])
    ;   true
    ).

% Twins has each name with a hyphen under its spelling with underscores, unless that is another name of the problem.
problem_twins(Store, Twins) :-
    findall(Name, problem_name(Store, _, Name/_), Found),
    sort(Found, Names),
    findall(Twin-Name,
            ( member(Name, Names), with_underscores(Name, Twin), Twin \== Name, \+ ord_memberchk(Twin, Names) ),
            All),
    sort(1, @<, All, Pairs),
    dict_pairs(Twins, twins, Pairs).

problem_name(Store, fluent, Predicate) :- store_task(Store, Task), task_predicates(Task, Known), member(Predicate, Known).
problem_name(Store, action, Predicate) :-
    task_part(Store, schemas, Schemas), member(schema(Head, _, _, _), Schemas), fluent_predicate(Head, Predicate).
problem_name(Store, object, Name/0) :- task_part(Store, objects, Objects), member(Name-_, Objects).
problem_name(Store, type, Name/0) :- task_part(Store, types, Types), member(Name-_, Types).

respelled_operand(Names, Written, Term) :-
    (   \+ callable(Written) -> Term = Written
    ;   Written =.. [Name|Inner],
        (   memberchk(Name, [',', {}, '[|]', ∘, &])
        ->  maplist(respelled_operand(Names), Inner, Arguments), Term =.. [Name|Arguments]
        ;   respelled_name(Names, Name, Own), maplist(respelled_argument(Names), Inner, Arguments), Term =.. [Own|Arguments]
        )
    ).

respelled_argument(Names, Written, Term) :-
    (   var(Written) -> Term = Written
    ;   is_list(Written) -> maplist(respelled_argument(Names), Written, Term)
    ;   ground(Written), written_number(Written, Value), number_name(Value, Name), is_a_name(Names, Name) -> Term = Name
    ;   respelled_operand(Names, Written, Term)
    ).

respelled_name(names(_, Twins, _), Written, Name) :-
    (   atom(Written), get_dict(Written, Twins, Own) -> Name = Own ; Name = Written ).

is_a_name(names(Store, _, _), Name) :- Store \== [], ( object_code(Store, Name, _) ; \+ task_part(Store, numeric, []) ), !.
is_a_name(names(_, _, Question), Name) :- sub_term(Other, Question), Other == Name, !.

%!  spelled(+Store, +Parts:list, :Question) is nondet.
%
%   Calls Question, whose Parts are `state(State)`, `action(Action)` and `choice(Choice, Known)`, with each of those
%   respelled. If a part has a name that the problem lacks, then failure raises an error. Where that name is not an
%   object's, the toplevel's first answer also comes with a warning.

spelled(Store, Parts0, Module:Question0) :-
    maplist(respelled_part(Store), Parts0, Changes),
    mapsubterms(replaced(Changes), Parts0-Question0, Parts-Question),
    (   member(Part, Parts), mistake(Store, Part, Message)
    ->  (   \+ Module:Question -> refuse(nowhere, "~w", [Message]) ; warn(Message), call(Module:Question) )
    ;   call(Module:Question)
    *-> true
    ;   member(state(State), Parts), \+ has_open_start(Store), unknown_object(Store, State, [], Message)
    ->  refuse(nowhere, "~w", [Message])
    ).

respelled_part(Store, Part, Written-Term) :- arg(1, Part, Written), respelled(Store, Written, Term).

replaced(Changes, Old, New) :- member(Written-New, Changes), Written == Old, !.

%!  spelled_beside(+Store, +State, +Other, :Question) is nondet.
%
%   Calls Question, which compares two respelled states and may have nothing to do with the problem. If it fails, State
%   has a fluent of the problem, and Other has a name that both State and the problem lack, then this raises an error.

spelled_beside(Store, State, Other, Question) :-
    (   call(Question)
    *-> true
    ;   Store \== [], findall(Fluent, state_fluent(State, Fluent), Own),
        once(( member(Fluent, Own), fluent_predicate(Fluent, Predicate), problem_name(Store, fluent, Predicate) )),
        ( unknown_fluent(Store, Other, Own, Message) ; unknown_object(Store, Other, Own, Message) )
    ->  refuse(nowhere, "~w", [Message])
    ).

warn(Message) :-
    (   current_prolog_flag(flucap_toplevel, true) -> print_message(warning, flucap_misspelled(Message)) ; true ).

mistake(Store, state(State), Message) :-
    unknown_fluent(Store, State, [], Message).
mistake(Store, action(Action), Message) :-
    findall(Schema, problem_name(Store, action, Schema), Known),
    Action \== done,
    unknown(action, Action, Known, Message).
mistake(Store, action(Action), Message) :-
    \+ has_open_start(Store),
    unknown_argument(Store, Action, [], Message).
mistake(_, choice(Choice, Known), Message) :-
    unknown(choice, Choice, Known, Message).

state_fluent(State, Fluent) :-
    notation_parts(State, Positive, Negatives),
    term_fluents([Positive|Negatives], Operands),
    member(Fluent, Operands),
    callable(Fluent), Fluent \= _:_, \+ inequality_pairs(Fluent, _).

% The names in the fluents Others count as known.
unknown_fluent(Store, State, Others, Message) :-
    findall(Predicate, problem_name(Store, fluent, Predicate), Own),
    maplist(fluent_predicate, Others, Repeated),
    append(Own, Repeated, All), sort(All, Known),
    state_fluent(State, Fluent),
    unknown(fluent, Fluent, Known, Message).

unknown_object(Store, State, Others, Message) :-
    state_fluent(State, Fluent),
    unknown_argument(Store, Fluent, Others, Message).

unknown_argument(Store, Term, Others, Message) :-
    fluent_argument(Term, Name), atom(Name), \+ object_code(Store, Name, _), \+ atom_number(Name, _),
    \+ ( member(Other, Others), fluent_argument(Other, Same), Same == Name ),
    (   problem_name(Store, object, Near/0), dwim_match(Name, Near)
    ->  format(string(Message), "the problem has no object ~q; did you mean ~q?", [Name, Near])
    ;   format(string(Message), "the problem has no object ~q", [Name])
    ).

unknown(Kind, Term, Known, Message) :-
    callable(Term),
    \+ has_predicate(Known, Term),
    fluent_predicate(Term, Predicate),
    (   near(Predicate, Known, Near)
    ->  format(string(Message), "the problem has no ~w ~q; did you mean ~q?", [Kind, Predicate, Near])
    ;   format(string(Message), "the problem has no ~w ~q; it has ~W",
               [Kind, Predicate, Known, [quoted(true), max_depth(20), spacing(next_argument)]])
    ).

near(Name/_, Known, Name/Arity) :- memberchk(Name/Arity, Known), !.
near(Written/_, Known, Near/Arity) :-
    member(Near/Arity, Known), maplist(with_underscores, [Written, Near], [Name, Other]), dwim_match(Name, Other), !.
near(Name/Arity, Known, Near/Arity) :- member(Near/Arity, Known), sub_atom(Name, 0, _, 1, Near).
