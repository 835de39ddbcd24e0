:- module(flucap_model, [texts_model/2, is_made_up/1]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [member/2, nextto/3]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(ordsets), [ord_union/2, ord_union/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module('../calculus/ac1', [fluents_term/2, term_fluents/2]).
:- use_module('../calculus/equality', [smallest_case/2]).
:- use_module('../calculus/fluents', [map_variables/3]).
:- use_module('../calculus/notation', [notation_pattern/2]).
:- use_module('../calculus/patterns', [pattern_state/3]).
:- use_module(derived, [read_derived/4]).
:- use_module(errors, [refuse/3]).
:- use_module(forms, [effect_part/2, mentioned_objects/2]).
:- use_module(formulas, [read_condition/3, read_effect/3, read_fluent/3, written_state/3]).
:- use_module(operators, [check_choices/1, check_operator/3, fresh_variables/2, operator_schema/4, read_operator/4]).
:- use_module(pfc, [text_declarations/3]).
:- use_module(spellings, [joined_names/2, quoted_odd_names/2]).
:- use_module(scopes,
              [ declare_variables/4, malformed/3, new_scope/3, read_name/3, read_number/3, read_probability/3,
                scope_at/3, scope_position/2
              ]).
:- use_module(tables, [read_numeric/3, read_table_facts/2, read_tables/3]).

/** <module> The model that .pfc declarations describe

A model is a dict. Its formulas are in the form of forms.pl.

| `domain`, `problem` | names |
| `objective`, `discount`, `goal_reward` | the file's settings |
| `types` | `Type-Ancestors`, itself among them |
| `objects` | `Name-Types`, with every type that the object has |
| `schemas` | `schema(Head, Parameters, Pre, Effect)`; state rewards are part of Effect |
| `goal` | a condition |
| `written_goal` | the goal with every derived atom left as it stands, or `none` if no definition replaces one |
| `facts`, `chance` | the start: fluents that surely hold, and an effect that adds the others |
| `invariants` | `Condition-Position`, declared never to hold |
| `functions`, `values`, `tables`, `numeric`, `numbers`, `number_types` | as in tables.pl |
| `derived`, `strata` | the derived predicates and the rules of the recursive ones, as in derived.pl |
| `operators` | the actions that are in the paper's vocabulary, as in operators.pl |
| `goal_states`, `reward_states` | the goals, and the rewards as `Reward-State`, that are in the paper's notation |
| `open` | `none`, or `open(Start, Objects)`: the start as written, and what its variables name in `facts` |

With an open start, `facts` is its smallest member, in which the variables are new objects as far as they can be.
*/

known(domain/1).   known(problem/1).  known(objective/1).   known(discount/1).
known(type/1).     known(type/2).     known(objects/1).     known(objects/2).
known(fluent/1).   known(action/1).   known(action/4).      known(choice/2).
known(pre/2).      known(eff/2).      known(prob/3).        known(prob/4).
known(cost/2).     known(reward/2).   known(goal/1).        known(goal_reward/1).
known(init/1).     known(never/1).    known(random_init/1).
known(value/2).    known(function/1). known(derived/3).     known(numeric/2).
known(tables/1).

%!  texts_model(+Sources:list, -Model:dict) is det.
%
%   Sources is a list of `File-Text`.
%   @error flucap(Kind, Message, Position) for any mistake in them.

texts_model(Sources, Model) :-
    findall(D, ( member(File-Text, Sources), source_declarations(File, Text, Ds), member(D, Ds) ), Decls),
    maplist(must_be_known, Decls),
    check_choices(Decls),
    vocabulary(Decls, Vocabulary, Model0),
    In = in(Decls, Vocabulary),
    foldl(with_part(In), [ domain, problem, objective, discount, goal_reward, schemas, goal, invariants, operators,
                           goal_states, reward_states, tables, written_goal
                         ],
          Model0, Model1),
    start(In, Sources, Start),
    put_dict(Start, Model1, Model2),
    objects(In, Model2, Objects),
    put_dict(objects, Model2, Objects, Model3),
    read_numeric(Decls, Model3, Numeric),
    put_dict(Numeric, Model3, Model).

default(domain, read_name, unnamed).
default(problem, read_name, unnamed).
default(objective, read_objective, reward).
default(discount, read_discount, 1).
default(goal_reward, read_reward, 0).

with_part(In, Key, Model0, Model) :-
    part(Key, In, Part),
    put_dict(Key, Model0, Part, Model).

part(Name, In, Value) :- default(Name, Reader, Default), !, setting(In, Name, Reader, Default, Value).
part(schemas, In, Schemas) :- schemas(In, Schemas).
part(tables, in(Decls, _), Facts) :- read_table_facts(Decls, Facts).
part(goal, In, Goal) :- goal(In, Goal).
part(written_goal, in(Decls, Vocabulary), Goal) :-
    get_dict(derived, Vocabulary, Derived),
    (   memberchk(_-defined(_), Derived)
    ->  findall(Predicate-recursive([], []), member(Predicate-_, Derived), Opaque),
        put_dict(derived, Vocabulary, Opaque, Shallow),
        goal(in(Decls, Shallow), Goal)
    ;   Goal = none
    ).
part(invariants, In, Invariants) :-
    findall(Condition-Position,
            ( declared(In, never(State), Scope), read_abstract(Scope, State, Condition),
              scope_position(Scope, Position) ),
            Invariants).
part(operators, In, Operators) :-
    In = in(Decls, _),
    findall(Operator, ( declared(In, action(Head), Scope), read_operator(Decls, Scope, Head, Operator) ), Operators).
part(goal_states, In, Goals) :-
    findall(Goal, ( declared(In, goal(Written), _), \+ is_formula(Written), fresh_variables(Written, Goal) ), Goals).
part(reward_states, In, Rewards) :-
    state_rewards(In, Paying),
    findall(Reward-State,
            ( member(Reward-(Written-_), Paying), \+ is_formula(Written), fresh_variables(Written, State) ),
            Rewards).

must_be_known(Term-Position) :-
    (   compound(Term), compound_name_arity(Term, Name, Arity)
    ->  (   known(Name/Arity)
        ->  true
        ;   near_miss(Name, Near)
        ->  refuse(Position, "unknown declaration ~q; did you mean ~q?", [Name/Arity, Near])
        ;   refuse(Position, "unknown declaration ~q", [Name/Arity])
        )
    ;   refuse(Position, "expected a declaration, found ~q", [Term])
    ).

near_miss(Name, Name/Arity) :- known(Name/Arity), !.
near_miss(Name, Near/Arity) :- atom(Name), known(Near/Arity), dwim_match(Name, Near), !.

declared(in(Decls, Vocabulary), Term, Scope) :-
    member(Term-Position, Decls),
    new_scope(Position, Vocabulary, Scope).

setting(In, Name, Reader, Default, Value) :-
    Term =.. [Name, Written],
    findall(V-Scope, ( declared(In, Term, Scope), call(Reader, Scope, Written, V) ), Found),
    (   Found = [Value-_|Others]
    ->  forall(( member(Other-Scope, Others), Other \== Value, scope_position(Scope, Position) ),
               refuse(Position, "~w is given twice, as ~q and as ~q", [Name, Value, Other]))
    ;   Value = Default
    ).

read_objective(Scope, Name, Name) :-
    (   memberchk(Name, [reward, probability, steps, cost])
    ->  true
    ;   malformed(Scope, "reward, probability, steps or cost", Name)
    ).

read_discount(Scope, Written, Discount) :-
    read_probability(Scope, Written, Discount),
    (   Discount > 0 -> true ; malformed(Scope, "a discount above 0", Written) ).

read_reward(Scope, Written, Reward) :-
    read_number(Scope, Written, Reward),
    (   Reward >= 0 -> true ; malformed(Scope, "a reward that is not negative", Written) ).

types(Decls, Types) :-
    In = in(Decls, _{}),
    findall(Type-Parent,
            ( ( declared(In, type(T), Scope), P = object ; declared(In, type(T, P), Scope) ),
              read_name(Scope, T, Type), read_name(Scope, P, Parent)
            ),
            Edges),
    findall(Type, ( member(A-B, [object-object|Edges]), member(Type, [A, B]) ), Names0),
    sort(Names0, Names),
    findall(Type-Ancestors, ( member(Type, Names), sort([Type, object], Own), ancestors(Edges, Own, Ancestors) ),
            Types).

ancestors(Edges, Types, Ancestors) :-
    findall(Parent, ( member(Type, Types), member(Type-Parent, Edges) ), Parents0),
    sort(Parents0, Parents),
    ord_union(Types, Parents, More),
    (   More == Types -> Ancestors = Types ; ancestors(Edges, More, Ancestors) ).

vocabulary(Decls, Vocabulary,
           model{types: Types, functions: Functions, values: Values, derived: Derived, strata: Strata}) :-
    types(Decls, Types),
    declared_fluents(Decls, Fluents),
    read_tables(Decls, Functions, Values),
    Stored = _{types: Types, fluents: Fluents, functions: Functions, values: Values},
    read_derived(Decls, Stored, Derived, Strata),
    put_dict(derived, Stored, Derived, Vocabulary).

declared_fluents(Decls, Fluents) :-
    findall(Fluent,
            ( declared(in(Decls, _{}), fluent(Fluent), Scope),
              (   Fluent = Name/Arity, atom(Name), integer(Arity)
              ->  true
              ;   malformed(Scope, "Name/Arity", Fluent)
              )
            ),
            Fluents).

schemas(In, Schemas) :-
    state_rewards(In, Rewards),
    findall(Schema-Scope, schema(In, Rewards, Scope, Schema), Found),
    findall(Name/Arity-Position,
            ( member(schema(Head, _, _, _)-Scope, Found), functor(Head, Name, Arity), scope_position(Scope, Position) ),
            Heads0),
    keysort(Heads0, Heads),
    forall(nextto(Same-_, Same-Position, Heads), refuse(Position, "action ~q is defined twice", [Same])),
    pairs_keys(Found, Schemas).

schema(In, Rewards, Scope0, schema(Head, Parameters, Pre, and([Paid, Effect]))) :-
    declared(In, Action, Scope0),
    action_schema(Action, In, Scope0, schema(Name, Parameters, Pre, Effect)),
    pairs_keys(Parameters, Variables),
    Head =.. [Name|Variables],
    foldl(state_reward(Scope0), Rewards, and([]), Paid).

action_schema(action(Written), in(Decls, _), Scope0, schema(Name, Parameters, Pre, Effect)) :-
    read_operator(Decls, Scope0, Written, Operator),
    Written =.. [Name|Declared],
    declare_variables(Declared, Parameters, Scope0, Scope),
    check_operator(Decls, Operator, Scope),
    operator_schema(Operator, Scope, Pre, Effect).
action_schema(action(Written, Declared, If, Then), _, Scope0, schema(Name, Parameters, Pre, Effect)) :-
    read_name(Scope0, Written, Name),
    declare_variables(Declared, Parameters, Scope0, Scope),
    read_condition(Scope, If, Pre),
    read_effect(Scope, Then, Effect).

state_rewards(In, Rewards) :-
    findall(Reward-(State-Position),
            ( declared(In, reward(State, Written), Scope), read_reward(Scope, Written, Reward),
              read_abstract(Scope, State, _), scope_position(Scope, Position)
            ),
            Found),
    keysort(Found, Rewards).

% A state pays the largest reward among those that cover it.
state_reward(Outer, Reward-(State-Position), Smaller,
             when(Condition, reward(Reward), Smaller, source(reward, Position))) :-
    scope_at(Position, Outer, Scope),
    read_abstract(Scope, State, Condition).

goal(In, Goal) :-
    findall(State-Position, ( declared(In, goal(State), Scope), scope_position(Scope, Position) ), Written),
    In = in(_, Vocabulary),
    new_scope(nowhere, Vocabulary, Shared),
    maplist(read_goal(Shared), Written, Goals),
    (   Goals = [Goal] -> true ; Goal = or(Goals) ).

read_goal(Shared, State-Position, Goal) :-
    scope_at(Position, Shared, Scope),
    read_abstract(Scope, State, Goal).

read_abstract(Scope, Written, Condition) :-
    (   is_formula(Written)
    ->  read_condition(Scope, Written, Condition)
    ;   written_state(Written, P, Ns),
        read_condition(Scope, (P, Ns), Condition)
    ).

is_formula(Term) :-
    (   member(Term, [not(_), _ = _]) -> true
    ;   member(Term, [and(List), or(List), exists(List, _), forall(List, _)]) -> is_list(List)
    ;   Term = source(_, _, _, Inner), compound(Inner), Inner \= '$VAR'(_)
    ).

start(In, Sources, _{facts: Facts, chance: and(Chances), open: Open}) :-
    findall(Effect, ( declared(In, random_init(Written), Scope), read_chance(Scope, Written, Effect) ), Chances),
    findall(Written-Scope, declared(In, init(Written), Scope), Inits),
    (   member(Written-Scope, Inits), is_open(Written)
    ->  scope_position(Scope, Position),
        (   Inits = [_], Chances == [] -> true ; refuse(Position, "an open start must be the only start", []) ),
        must_be_in_notation(In),
        open_start(Scope, Written, Facts, Open)
    ;   Inits == [], Chances == [], Sources = [File-_|_]
    ->  refuse(at(File, 1, 1), "there is no start state: add init(...)", [])
    ;   findall(Fact, ( member(Written-Scope, Inits), listed(Written, F), read_fluent(Scope, F, Fact) ), Listed),
        sort(Listed, Facts),
        Open = none
    ).

% A start or a goal has no arithmetic, so it may spell names as a listing does. Most have no hyphen outside quotes.
source_declarations(File, Text, Declarations) :-
    text_declarations(File, Text, Plain),
    (   member(Term-_, Plain), has_a_split_name(Term)
    ->  quoted_odd_names(Text, Quoted), text_declarations(File, Quoted, Written),
        maplist(with_joined_names, Written, Declarations)
    ;   Declarations = Plain
    ).

has_a_split_name(Term) :- ( Term = init(_) ; Term = goal(_) ), sub_term(_-_, Term), !.

with_joined_names(Written-Position, Term-Position) :-
    (   has_a_split_name(Written) -> joined_names(Written, Term) ; Term = Written ).

is_open((_, _)).
is_open(Written) :- sub_term('$VAR'(_), Written).

listed(Written, Fluent) :-
    term_fluents(Written, Fluents),
    member(Fluent, Fluents).

read_chance(Scope, Written, Effect) :-
    read_effect(Scope, Written, Effect),
    forall(( effect_part(Effect, Part), \+ member(Part, [and(_), add(_), nature(_)]) ),
           malformed(Scope, "only and, add and nature in a random start", Written)).

must_be_in_notation(In) :-
    forall(( declared(In, Term, Scope), \+ in_notation(Term), scope_position(Scope, Position) ),
           refuse(Position,
                  "an open start needs actions, goals and rewards in the paper's notation, without types", [])),
    forall(( declared(In, Term, Scope), member(Term, [goal(State), reward(State, _)]) ),
           read_pattern(Scope, State, _, _)).

open_start(Scope, Given, Facts, open(Start, Objects)) :-
    (   is_list(Given) -> fluents_term(Given, Written) ; Written = Given ),
    read_abstract(Scope, Written, _),
    read_pattern(Scope, Written, Start, Pattern),
    (   smallest_member(Pattern, Fluents, Objects)
    ->  maplist(read_fluent(Scope), Fluents, Listed), sort(Listed, Facts)
    ;   malformed(Scope, "a start state that has a member", Written)
    ).

smallest_member(Pattern, Fluents, Objects) :-
    pattern_state(Pattern, State, Links),
    pairs_keys(Links, Variables),
    smallest_case(State-Variables, state(_, P, _, _)-Terms),
    map_variables(made_up_name, P-Terms, Fluents-Objects).

made_up_name(t(_, N), Name) :- format(atom(Name), 'some #~d', [N]).

in_notation(action(_, _, _, _)) :- !, fail.
in_notation(Term) :- memberchk(Term, [derived(_, _, _), numeric(_, _), tables(_)]), !, fail.
in_notation(Term) :- member(Term, [goal(State), reward(State, _)]), is_formula(State), !, fail.
in_notation(Term) :- sub_term(_:_, Term), !, fail.
in_notation(_).

%!  is_made_up(+Name:atom) is semidet.
%
%   Name is that of an object which stands for a variable in the smallest member of an open start.

is_made_up(Name) :- sub_atom(Name, 0, _, _, 'some #').

read_pattern(Scope, Written, State, Pattern) :-
    fresh_variables(Written, State),
    (   catch(notation_pattern(State, Pattern), error(_, _), fail)
    ->  true
    ;   malformed(Scope, "an abstract state whose inequalities are over the variables of its fluents", Written)
    ).

objects(In, Model, Objects) :-
    get_dict(types, Model, Types),
    findall(Name-Own, ( declared_object(In, Types, Name, Own) ; mentioned_object(Model, Name), Own = [object] ), All),
    keysort(All, Sorted),
    group_pairs_by_key(Sorted, Groups),
    memberchk(object-Top, Types),
    findall(Name-Own, ( member(Name-Lists, Groups), ord_union([Top|Lists], Own) ), Objects).

declared_object(In, Types, Name, Ancestors) :-
    (   declared(In, objects(Names), Scope), Written = object
    ;   declared(In, objects(Names, Written), Scope)
    ),
    read_name(Scope, Written, Type),
    (   memberchk(Type-Ancestors, Types) -> true ; malformed(Scope, "a declared type", Type) ),
    (   is_list(Names) -> true ; malformed(Scope, "a list of names", Names) ),
    member(Object, Names),
    read_name(Scope, Object, Name).

mentioned_object(Model, Name) :-
    _{schemas: Schemas, goal: Goal, facts: Facts, values: Values, chance: Chance, invariants: Invariants} :< Model,
    get_dict(tables, Model, Tables),
    findall(holds(Fact), ( member(Fact, Facts) ; member(Fact-_, Values) ; member(Fact, Tables) ), Start),
    pairs_keys(Invariants, Forbidden),
    mentioned_objects([Schemas, Goal, Start, Chance, Forbidden], Names),
    member(Name, Names).
