:- module(flucap_policy_derived,
          [ use_definitions/2, defined_fluent/3, true_instance/2, forget_outdated/1, policy_context/2, policy_source/3,
            is_cheap_to_list/1
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2, same_length/2, select/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../calculus/fluents', [fluent_predicate/2, has_predicate/2]).
:- use_module('../compiled/conditions',
              [flattened/4, free_mask/2, goals_conjunction/2, goals_disjunction/2, solve_goal/6]).
:- use_module('../compiled/objects', [type_goal/4]).
:- use_module('../compiled/situation', [situation_source/3, take_changed/2]).
:- use_module('../compiled/store', [declare/2, declare_once/2, holds_once/3, memo/4]).
:- use_module('../reader/forms', [condition_fluent/2]).
:- use_module(cases, [derived_condition/4, state_case/4]).
:- use_module(goal_atoms, [goal_literal/2]).
:- use_module(names, [goal_fluent/2]).
:- use_module(numbers, [function_fact/2, is_comparison_fluent/1]).
:- use_module(strata, [definition_groups/2]).
:- use_module(tables, [add_table_clause/4, declare_tables/1, forget_tables/2]).

/** <module> The fluents that a general policy adds to a state: the goal's atoms, numbers, and those that it defines

A fluent that does not depend on itself is compiled into the goal that asks about it. A recursive one and a path are
looked up in tables.pl, for which this module compiles the clauses. A derived predicate of the domain is compiled like a
fluent that the policy defines by one case.
*/

%!  use_definitions(+Store, +Definitions:list) is det.
%
%   Definitions, with the task's names, replace those that Store has. It must have a situation.

use_definitions(Store, Definitions) :-
    holds_once(Store, fixed_atoms, store_fixed_atoms(Store)),
    declare_once(Store, [defined/2, table_reads/2]),
    retractall(Store:defined(_, _)),
    retractall(Store:table_reads(_, _)),
    declare_tables(Store),
    definition_groups(Definitions, Groups),
    forall(member(Predicate-group(Cycle, _), Groups),
           ( meaning(Store, Definitions, Predicate, Cycle, Meaning), assertz(Store:defined(Predicate, Meaning)) )),
    forall(( member(Predicate-group(_, Used), Groups), Store:defined(Predicate, Meaning),
             table_key(Meaning, Predicate, Key)
           ),
           ( note_reads(Store, Key, [Predicate|Used]), compile_table(Meaning, Store, Predicate) )).

%!  defined_fluent(+Store, ?Predicate, -Meaning) is nondet.
%
%   Meaning is `cases(Cases)`, `recursive(Cycle, Cases)`, `path(Edge, Through, Target)` or `fewer(Few, Many)`.

defined_fluent(Store, Predicate, Meaning) :- Store:defined(Predicate, Meaning).

%!  true_instance(+Store, ?Atom) is nondet.
%
%   Atom is true in the situation. Its arguments must be different variables, and an answer may come more than once.

true_instance(Store, Atom) :-
    Atom =.. [Name|Objects],
    same_length(Objects, Terms),
    foldl(numbered_variable, Terms, 0, _),
    Operand =.. [Name|Terms],
    state_case(Store, Terms, state([Operand], []), Case),
    case_goal(Store, Case, Terms, 0, Numbered),
    varnumbers(Terms-Numbered, Objects-Goal),
    call(Goal).

numbered_variable('$VAR'(N), N, Next) :- Next is N + 1.

% The atoms of the goal and the entries of the functions are the same in every state.
store_fixed_atoms(Store) :-
    declare(Store, [fixed_predicate/1]),
    findall(Predicate-Fluent,
            ( ( goal_literal(Store, Literal), goal_fluent(Literal, Fluent) ; function_fact(Store, Fluent) ),
              fluent_predicate(Fluent, Predicate)
            ),
            All),
    sort(All, Pairs),
    group_pairs_by_key(Pairs, Groups),
    forall(member(Predicate-Fluents, Groups),
           ( declare(Store, [Predicate]),
             forall(member(Fluent, Fluents), assertz(Store:Fluent)),
             assertz(Store:fixed_predicate(Predicate))
           )).

meaning(Store, Definitions, Predicate, Cycle, Meaning) :-
    findall(Terms-Body,
            ( member(definition(Head, Body, _), Definitions), fluent_predicate(Head, Predicate), Head =.. [_|Terms] ),
            Bodies),
    (   Bodies = [[From|Terms]-path(Edge, Through, Target)]
    ->  state_case(Store, [From|Terms], Edge, Step),
        maplist(state_case(Store, Terms), [Through, Target], [Inner, End]),
        Meaning = path(Step, Inner, End)
    ;   Bodies = [Terms-fewer(Few, Many)]
    ->  maplist(state_case(Store, Terms), [Few, Many], [Less, More]), Meaning = fewer(Less, More)
    ;   findall(Case, ( member(Terms-State, Bodies), state_case(Store, Terms, State, Case) ), Cases),
        (   Cycle == [] -> Meaning = cases(Cases) ; Meaning = recursive(Cycle, Cases) )
    ).

table_key(path(_, _, _), Predicate, Predicate).
table_key(recursive(Cycle, _), _, Cycle).

meaning_case(cases(Cases), Case) :- member(Case, Cases).
meaning_case(recursive(_, Cases), Case) :- member(Case, Cases).
meaning_case(path(Step, Inner, End), Case) :- member(Case, [Step, Inner, End]).
meaning_case(fewer(Less, More), Case) :- member(Case, [Less, More]).

note_reads(Store, Key, Predicates) :-
    forall(( member(Predicate, Predicates), Store:defined(Predicate, Meaning), meaning_reads(Store, Meaning, Read),
             \+ Store:table_reads(Read, Key)
           ),
           assertz(Store:table_reads(Read, Key))).

meaning_reads(Store, Meaning, Read) :-
    meaning_case(Meaning, case(_, _, Conjuncts)),
    condition_fluent(and(Conjuncts), Fluent),
    fluent_predicate(Fluent, Predicate),
    (   domain_meaning(Store, Predicate, Inner) -> meaning_reads(Store, Inner, Read) ; Read = Predicate ).

domain_meaning(Store, Predicate, cases([Case])) :-
    memo(Store, domain_cases(Predicate), Cases,
         findall(case(Parameters, Locals, Conjuncts),
                 ( derived_condition(Store, Predicate, Parameters, Condition),
                   flattened(Condition, [], Locals, Conjuncts)
                 ),
                 Cases)),
    Cases = [Case].

%!  forget_outdated(+Store) is det.
%
%   Drops the tables that depend on a fluent which has changed. It is called before a new situation is asked about.

forget_outdated(Store) :-
    take_changed(Store, Predicates),
    forall(( member(Predicate, Predicates), Store:table_reads(Predicate, Key) ), forget_tables(Store, Key)).

compile_table(path(Step, Inner, End), Store, Key) :-
    Step = case(Parameters, _, _),
    pairs_keys(Parameters, [From, To|Others]),
    maplist(terms_mask, [Others, [To|Others]], [Given, WithTo]),
    case_goal(Store, Step, [From, To|Others], WithTo, Edge),
    case_goal(Store, Inner, [To|Others], WithTo, Through),
    case_goal(Store, End, [To|Others], Given, Target),
    add_table_clause(Store, Key, edge(From, To, Others), Edge),
    add_table_clause(Store, Key, through(To, Others), Through),
    add_table_clause(Store, Key, target(To, Others), Target).
compile_table(recursive(Cycle, Cases), Store, Name/_) :-
    policy_context(Store, Context),
    forall(( member(Case, Cases), recursive_clause(Context, Cycle, Name, Case, Head, Goal) ),
           add_table_clause(Store, Cycle, Head, Goal)).

% A case gives seeds if it has no fluent of its own cycle. Otherwise each such fluent, once derived, may lead to more.
recursive_clause(Context, Cycle, Name, case(Parameters, Locals, Conjuncts), Head, Goal) :-
    pairs_keys(Parameters, Terms),
    Atom =.. [Name|Terms],
    (   select(holds(Known), Conjuncts, Others), has_predicate(Cycle, Known)
    *-> Head = follows(Known, Atom), free_mask(holds(Known), Bound)
    ;   Head = seed(Atom), Others = Conjuncts, Bound = 0
    ),
    append(Parameters, Locals, Variables),
    include(is_free(Bound), Variables, Free),
    solve_goal(Context, Free, and(Others), Bound, _, Goal).

is_free(Bound, '$VAR'(N)-_) :- getbit(Bound, N) =:= 0.

terms_mask(Terms, Mask) :- Fluent =.. [terms|Terms], free_mask(holds(Fluent), Mask).

%!  policy_context(+Store, -Context) is det.
%!  policy_source(+Store, +Request, -Answer) is det.
%
%   The context of conditions.pl for the states of a policy, and its source of fluents. A path or a count binds
%   variables only where nothing else can, and a comparison binds none.

policy_context(Store, context(Store, from(flucap_policy_derived:policy_source(Store)))).

policy_source(Store, goal(holds(Fluent), Bound), Goal) :-
    own_meaning(Store, Fluent, Meaning),
    !,
    Fluent =.. [_|Terms],
    meaning_goal(Meaning, Store, Fluent, Terms, Bound, Goal).
policy_source(Store, rank(Fluent, Bound), Rank) :-
    own_meaning(Store, Fluent, Meaning),
    !,
    free_mask(holds(Fluent), Mask),
    (   Mask /\ Bound =\= 0 -> Arguments = some_known ; Arguments = none_known ),
    functor(Meaning, Kind, _),
    once(kind_rank(Kind, Arguments, Rank)).
policy_source(Store, Request, Answer) :-
    once(situation_source(Store, Request, Answer)).

% A stored fluent ranks between 1 and 3, by its number of answers.
kind_rank(fixed, some_known, 2).
kind_rank(fixed, none_known, 2.99).
kind_rank(comparison, _, 9).
kind_rank(path, _, 7).
kind_rank(fewer, _, 7).
kind_rank(_, some_known, 2.9).
kind_rank(_, none_known, 4).

%!  is_cheap_to_list(+Rank:number) is semidet.
%
%   All the answers of a fluent with this Rank are found by a few lookups each.

is_cheap_to_list(Rank) :- Rank < 3.

own_meaning(Store, Fluent, Meaning) :-
    fluent_predicate(Fluent, Predicate),
    (   Store:defined(Predicate, Own) -> Meaning = Own
    ;   Store:fixed_predicate(Predicate) -> Meaning = fixed
    ;   is_comparison_fluent(Fluent) -> Meaning = comparison
    ;   domain_meaning(Store, Predicate, Meaning)
    ).

meaning_goal(fixed, Store, Fluent, _, _, Store:Fluent).
meaning_goal(comparison, _, _, [_, Relation, X, Y], _, flucap_policy_numbers:compared(Relation, X, Y)).
meaning_goal(cases(Cases), Store, Fluent, Terms, Bound, Goal) :-
    foldl(branch(Store, Terms, Bound), Cases, Branches, []),
    goals_disjunction(Branches, Any),
    free_mask(holds(Fluent), Mask),
    (   Mask /\ \Bound =:= 0 -> Goal = ( \+ \+ Any ) ; Goal = Any ).
meaning_goal(recursive(Cycle, _), Store, Fluent, _, _, flucap_policy_tables:derived_atom(Store, Cycle, Fluent)).
meaning_goal(path(Step, _, _), Store, Fluent, Terms, Bound,
             ( Edge, flucap_policy_tables:is_nearer(Store, Key, Others, From, To) )) :-
    fluent_predicate(Fluent, Key),
    Terms = [From, To|Others],
    case_goal(Store, Step, Terms, Bound, Edge).
meaning_goal(fewer(Less, More), Store, _, Terms, Bound, ( Objects, CountLess, CountMore, Few < Many )) :-
    findall(Goal, ( member(Term, Terms), is_free(Bound, Term-_), type_goal(Store, [object], Term, Goal) ), Goals),
    goals_conjunction(Goals, Objects),
    count_goal(Store, Less, Terms, Few, CountLess),
    count_goal(Store, More, Terms, Many, CountMore).

branch(Store, Terms, Bound, Case, [Goal|Rest], Rest) :- case_goal(Store, Case, Terms, Bound, Goal).

% Goal finds those of Terms that are not Bound. Its other variables are Prolog's, and so differ from the caller's.
case_goal(Store, case(Parameters, Locals, Conjuncts), Terms, Bound, Goal) :-
    foldl(known_parameter(Bound), Terms, Parameters, 0, Known),
    include(is_free(Known), Parameters, Free),
    append(Free, Locals, Variables),
    policy_context(Store, Context),
    solve_goal(Context, Variables, and(Conjuncts), Known, _, Numbered),
    pairs_keys(Parameters, Own),
    varnumbers(Own-Numbered, Terms-Goal).

known_parameter(Bound, Term, '$VAR'(N)-_, Known0, Known) :-
    (   is_free(Bound, Term-_) -> Known = Known0 ; Known is Known0 \/ (1 << N) ).

count_goal(Store, case(Parameters, Locals, Conjuncts), Terms, Count,
           ( findall(Counted, Goal, All), sort(All, Different), length(Different, Count) )) :-
    policy_context(Store, Context),
    pairs_keys(Parameters, Own),
    terms_mask(Own, Known),
    solve_goal(Context, Locals, and(Conjuncts), Known, _, Numbered),
    pairs_keys(Locals, Variables),
    varnumbers(Own-Variables-Numbered, Terms-Counted-Goal).
