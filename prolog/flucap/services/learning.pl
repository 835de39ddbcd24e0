:- module(flucap_service_learning,
          [ outline/3, schemas/2, tabulate/3, numbered/2, run/4, last_state/2, visited/4, walked/5, unreached/3,
            may_reach_the_goal/3
          ]).
:- use_module(library(apply), [convlist/3, exclude/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../compiled/objects', [may_change/2]).
:- use_module('../compiled/schemas', [start_states/2]).
:- use_module('../compiled/databases', [fluents_db/3]).
:- use_module('../compiled/situation', [situation_fluents/2]).
:- use_module('../compiled/steps', [tell_situation/4]).
:- use_module('../compiled/store', [declare_once/2, task_part/3]).
:- use_module('../general/goal_atoms', [goal_clauses/2]).
:- use_module('../general/runs', [general_run/5, random_walk/4]).
:- use_module('../general/schema_literals', [schema_literals/2]).
:- use_module('../general/tabulation', [numbered_terms/3, tabulated_situation/2, tabulated_state/3]).
:- use_module('../heuristics/relaxation/reachability', [from_the_starts/4, relaxed_steps/3]).
:- use_module('../heuristics/relaxation/rules', [compile_relaxation/1]).
:- use_module('../reader/forms', [mentioned_objects/2]).
:- use_module('../reader/pfc', [text_declarations/3]).

/** <module> Service: what the learner of general policies asks

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  outline(+Store, +Sources:list, -Answer) is det.
%
%   Answer has the parts of a problem: its objects with their types, the facts that surely hold and those that may, the
%   entries of its functions and tables, and its goal as in goal_clauses/2. `domain` is .pfc text with the rest.

outline(Store, Sources, data(Answer)) :-
    maplist(part(Store), [objects, facts, values, tables, schemas, numbers], Parts),
    Parts = [Typed, Facts, Values, Tables, Schemas, Numbers],
    findall([Name, Types], member(Name-Types, Typed), Objects),
    findall([term(Term), Text], ( member(Term-Value, Values), fraction_text(Value, Text) ), Entries),
    exclude(may_change(Store), Facts, Rigid),
    start_states(Store, Starts),
    findall([P, Terms], ( member(Fluents-P, Starts), maplist(term, Fluents, Terms) ), States),
    goal_clauses(Store, Clauses),
    maplist(maplist(literal), Clauses, Goal),
    mentioned_objects(Schemas, Constants),
    findall(Term, ( member(File-Text, Sources), text_declarations(File, Text, Own), member(Term-_, Own) ), Written),
    convlist(parameter_names, Written, Actions),
    maplist(maplist(term), [Rigid, Tables], [RigidTerms, TableTerms]),
    with_output_to(string(Domain), forall(member(Term, Written), write_domain(Term))),
    Answer = _{objects: Objects, rigid: RigidTerms, starts: States, values: Entries, tables: TableTerms, goal: Goal,
               constants: Constants, numbers: Numbers, actions: Actions, domain: Domain}.

part(Store, Key, Part) :- task_part(Store, Key, Part).

term(Term, term(Term)).

literal(Literal, [literal(Truth), term(Atom)]) :- Literal =.. [Truth, Atom].

fraction_text(Number, Text) :-
    rational(Number, Numerator, Denominator),
    format(string(Text), "~d/~d", [Numerator, Denominator]).

parameter_names(Declaration, [Name, Names]) :-
    ( Declaration = action(Name, Parameters, _, _) ; Declaration = action(Head), Head =.. [Name|Parameters] ),
    findall(Own, ( member(Parameter, Parameters), member(Parameter, ['$VAR'(Own), '$VAR'(Own):_]) ), Names).

write_domain(Term) :-
    (   functor(Term, Name, _), memberchk(Name, [problem, objects, init, random_init, value, tables, goal])
    ->  true
    ;   write_term(Term, [quoted(true), ignore_ops(true), portray_goal(written_variable), fullstop(true), nl(true)])
    ).

:- public written_variable/2.

written_variable('$VAR'(Name), _) :- ( sub_atom(Name, 0, _, _, '_#') -> write('_') ; write(Name) ).

%!  schemas(+Store, -Answer) is det.
%
%   Answer has each schema as schema_literals/2 gives it.

schemas(Store, data(Schemas)) :- findall(Schema, schema_literals(Store, Schema), Schemas).

%!  tabulate(+Store, +Ids:list, -Answer) is det.
%!  numbered(+Store, -Answer) is det.
%
%   tabulate/3 answers with the entries of tabulated_state/3. numbered/2 answers with `[Atoms, Actions]`, which the
%   numbers in those entries stand for.

tabulate(Store, Ids, numbers(Entries)) :-
    maplist(tabulated_state(Store), Ids, Entries).

numbered(Store, data(Lists)) :-
    maplist(numbered_terms(Store), [atom, action], Terms),
    maplist(maplist(term), Terms, Lists).

%!  run(+Store, +Seed:integer, +Most:integer, -Answer) is det.
%!  last_state(+Store, -Answer) is det.
%!  visited(+Store, +Seed:integer, +Most:integer, -Answer) is det.
%
%   run/4 answers with the parts of the result of general_run/5, for the policy that Store has adopted, and last_state/2
%   with the changing fluents in which that run has ended. visited/4 makes the same run, and answers with the entry of
%   tabulated_situation/2 for each state in which the policy was asked.

run(Store, Seed, Most, data([Ending, Steps, Reward, Weight])) :-
    general_run(Store, Seed, Most, true, run(Ending, Steps, Reward, Weight)).

last_state(Store, data(Terms)) :-
    situation_fluents(Store, Fluents),
    maplist(term, Fluents, Terms).

visited(Store, Seed, Most, numbers(Entries)) :-
    declare_once(Store, [visited_state/1]),
    retractall(Store:visited_state(_)),
    general_run(Store, Seed, Most, note_visit(Store), _),
    findall(Entry, retract(Store:visited_state(Entry)), Entries).

note_visit(Store) :-
    tabulated_situation(Store, Entry),
    assertz(Store:visited_state(Entry)).

%!  walked(+Store, +Seed:integer, +Steps:integer, +Names:list, -Answer) is det.
%
%   Answer has the changing fluents after the walk of random_walk/4.

walked(Store, Seed, Steps, Names, Answer) :-
    random_walk(Store, Seed, Steps, Names),
    last_state(Store, Answer).

%!  unreached(+Store, +Atoms:list, -Answer) is det.
%!  may_reach_the_goal(+Store, +Change, -Answer) is det.
%
%   unreached/3 answers with those changing Atoms that the delete relaxation never makes true. may_reach_the_goal/3 says
%   whether the relaxation reaches the goal from the situation after the Change of tell_situation/4. Store must have no
%   anonymous objects.

unreached(Store, Atoms, data(Terms)) :-
    from_the_starts(Store, own, Trie,
                    findall(term(Atom), ( member(Atom, Atoms), may_change(Store, Atom), \+ trie_lookup(Trie, Atom, _) ),
                            Terms)).

may_reach_the_goal(Store, told(Base, Leaving, Coming), data(literal(Truth))) :-
    tell_situation(Store, Base, Leaving, Coming),
    situation_fluents(Store, Fluents),
    fluents_db(Store, Fluents, Db),
    compile_relaxation(Store),
    (   relaxed_steps(Store, Db, _) -> Truth = true ; Truth = false ).
