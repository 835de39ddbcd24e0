:- encoding(utf8).
:- module(flucap_model, [texts_model/2, mentioned_objects/2]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nextto/3]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(ordsets), [ord_union/2, ord_union/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module(ac1).
:- use_module(choices).
:- use_module(errors, [refuse/3]).
:- use_module(formulas).
:- use_module(pfc, [text_declarations/3]).
:- use_module(states, [rigid_parts/3, satisfiable/1, state_parts/2]).

/** <module> The model that .pfc declarations describe

A model is a dict. Its formulas are in the form of formulas.pl.

| `domain`, `problem` | names |
| `objective`, `discount`, `goal_reward` | the file's settings |
| `types` | `Type-Ancestors`, itself among them |
| `objects` | `Name-Types`, with every type that the object has |
| `schemas` | `schema(Head, Parameters, Pre, Effect)`; state rewards are part of Effect |
| `goal` | a condition |
| `facts`, `chance` | the start: fluents that surely hold, and an effect that adds the others |
| `invariants` | `Condition-Position`, declared never to hold |
| `operators` | the actions that are in the paper's vocabulary, as in choices.pl |
| `open` | `none`, or `open(Start, Goals, Rewards)` in the paper's notation |

With an open start, `facts` is its smallest member, in which each variable is a new object.
*/

known(domain/1).   known(problem/1).  known(objective/1).   known(discount/1).
known(type/1).     known(type/2).     known(objects/1).     known(objects/2).
known(fluent/1).   known(action/1).   known(action/4).      known(choice/2).
known(pre/2).      known(eff/2).      known(prob/3).        known(prob/4).
known(cost/2).     known(reward/2).   known(goal/1).        known(goal_reward/1).
known(init/1).     known(never/1).    known(random_init/1).

%!  texts_model(+Sources:list, -Model:dict) is det.
%
%   Sources is a list of `File-Text`.
%   @error flucap(Kind, Message, Position) for any mistake in them.

texts_model(Sources, Model) :-
    findall(D, ( member(File-Text, Sources), text_declarations(File, Text, Ds), member(D, Ds) ), Decls),
    maplist(must_be_known, Decls),
    check_choices(Decls),
    types(Decls, Types),
    vocabulary(Decls, Types, Vocabulary),
    In = in(Decls, Vocabulary),
    setting(In, domain, read_name, unnamed, Domain),
    setting(In, problem, read_name, unnamed, Problem),
    setting(In, objective, read_objective, reward, Objective),
    setting(In, discount, read_discount, 1, Discount),
    setting(In, goal_reward, read_reward, 0, GoalReward),
    schemas(In, Schemas),
    goal(In, Goal),
    findall(C-Position, ( declared(In, never(Z), Scope), read_abstract(Scope, Z, C), arg(1, Scope, Position) ),
            Invariants),
    start(In, Sources, Facts, Chance, Open),
    findall(Operator, ( declared(In, action(Head), S), read_operator(Decls, S, Head, Operator) ), Operators),
    objects(In, Types, Schemas-Goal-Facts-Chance-Invariants, Objects),
    Model = model{domain: Domain, problem: Problem, objective: Objective, discount: Discount,
                  goal_reward: GoalReward, types: Types, objects: Objects, schemas: Schemas, goal: Goal,
                  facts: Facts, chance: Chance, invariants: Invariants, operators: Operators, open: Open}.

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
    ->  forall(( member(Other-Scope, Others), Other \== Value, arg(1, Scope, Position) ),
               refuse(Position, "~w is given twice, as ~q and as ~q", [Name, Value, Other]))
    ;   Value = Default
    ).

read_objective(Scope, Name, Name) :-
    (   memberchk(Name, [reward, probability, steps])
    ->  true
    ;   malformed(Scope, "reward, probability or steps", Name)
    ).

read_discount(Scope, Written, Discount) :-
    read_probability(Scope, Written, Discount),
    (   Discount > 0 -> true ; malformed(Scope, "a discount above 0", Written) ).

read_reward(Scope, Written, Reward) :-
    read_number(Scope, Written, Reward),
    (   Reward >= 0 -> true ; malformed(Scope, "a reward that is not negative", Written) ).

types(Decls, Types) :-
    In = in(Decls, vocabulary([], [])),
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

vocabulary(Decls, Types, vocabulary(Names, Fluents)) :-
    pairs_keys(Types, Names),
    findall(Fluent,
            ( declared(in(Decls, vocabulary([], [])), fluent(Fluent), Scope),
              (   Fluent = Name/Arity, atom(Name), integer(Arity)
              ->  true
              ;   malformed(Scope, "Name/Arity", Fluent)
              )
            ),
            Fluents).

schemas(In, Schemas) :-
    findall(Schema-Scope, schema(In, Scope, Schema), Found),
    findall(Name/Arity-Position,
            ( member(schema(Head, _, _, _)-Scope, Found), functor(Head, Name, Arity), arg(1, Scope, Position) ),
            Heads0),
    keysort(Heads0, Heads),
    forall(nextto(Same-_, Same-Position, Heads), refuse(Position, "action ~q is defined twice", [Same])),
    pairs_keys(Found, Schemas).

schema(In, Scope0, schema(Head, Parameters, Pre, and([Paid, Effect]))) :-
    declared(In, Action, Scope0),
    In = in(Decls, _),
    (   Action = action(Written)
    ->  read_operator(Decls, Scope0, Written, Operator),
        Written =.. [Name|Declared],
        declare_variables(Declared, Parameters, Scope0, Scope),
        check_operator(Decls, Operator, Scope),
        operator_schema(Operator, Scope, Pre, Effect)
    ;   Action = action(Written, Declared, If, Then)
    ->  read_name(Scope0, Written, Name),
        declare_variables(Declared, Parameters, Scope0, Scope),
        read_condition(Scope, If, Pre),
        read_effect(Scope, Then, Effect)
    ),
    pairs_keys(Parameters, Variables),
    Head =.. [Name|Variables],
    state_rewards(In, Rewards),
    foldl(state_reward(Scope0), Rewards, and([]), Paid).

state_rewards(In, Rewards) :-
    findall(Reward-(State-Position),
            ( declared(In, reward(State, Written), Scope), read_reward(Scope, Written, Reward),
              read_abstract(Scope, State, _), arg(1, Scope, Position)
            ),
            Found),
    keysort(Found, Rewards).

% A state pays the largest reward among those that cover it.
state_reward(scope(_, Vocabulary, Names, Count), Reward-(State-Position), Smaller,
             when(Condition, reward(Reward), Smaller, source(reward, Position))) :-
    read_abstract(scope(Position, Vocabulary, Names, Count), State, Condition).

goal(In, Goal) :-
    findall(State-Position, ( declared(In, goal(State), Scope), arg(1, Scope, Position) ), Written),
    In = in(_, Vocabulary),
    new_scope(nowhere, Vocabulary, Shared),
    maplist(read_goal(Shared), Written, Goals),
    (   Goals = [Goal] -> true ; Goal = or(Goals) ).

read_goal(scope(_, Vocabulary, Names, Count), State-Position, Goal) :-
    read_abstract(scope(Position, Vocabulary, Names, Count), State, Goal).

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

start(In, Sources, Facts, and(Chances), Open) :-
    findall(Effect, ( declared(In, random_init(Written), Scope), read_chance(Scope, Written, Effect) ), Chances),
    findall(Written-Scope, declared(In, init(Written), Scope), Inits),
    (   member(Written-Scope, Inits), ( Written = (_, _) ; fresh_variables(Written, Term), \+ ground(Term) )
    ->  arg(1, Scope, Position),
        (   Inits = [_], Chances == [] -> true ; refuse(Position, "an open start must be the only start", []) ),
        (   is_list(Written) -> fluents_term(Written, State) ; State = Written ),
        open_start(In, Scope, State, Facts, Open)
    ;   Inits == [], Chances == [], Sources = [File-_|_]
    ->  refuse(at(File, 1, 1), "there is no start state: add init(...)", [])
    ;   findall(Fact, ( member(Written-Scope, Inits), listed(Written, F), read_fluent(Scope, F, Fact) ), Listed),
        sort(Listed, Facts),
        Open = none
    ).

listed(Written, Fluent) :-
    (   is_list(Written) -> Fluents = Written ; term_fluents(Written, Fluents) ),
    member(Fluent, Fluents).

read_chance(Scope, Written, Effect) :-
    read_effect(Scope, Written, Effect),
    forall(( effect_part(Effect, Part), \+ member(Part, [and(_), add(_), nature(_)]) ),
           malformed(Scope, "only and, add and nature in a random start", Written)).

open_start(In, Scope, Written, Facts, open(Start, Goals, Rewards)) :-
    forall(( declared(In, Term, Other), \+ in_notation(Term), arg(1, Other, Where) ),
           refuse(Where,
                  "an open start needs actions, goals and rewards in the paper's notation, without types", [])),
    read_abstract(Scope, Written, _),
    forall(( declared(In, Term, Other), member(Term, [goal(Z), reward(Z, _)]) ), must_be_state(Other, Z)),
    must_be_state(Scope, Written),
    fresh_variables(Written, Start),
    state_parts(Start, Parts),
    rigid_parts(Parts, Rigid, _),
    (   satisfiable(Rigid) -> true ; malformed(Scope, "a start state that has a member", Written) ),
    copy_term(Parts, z(Fluents, _, _)),
    term_variables(Fluents, Variables),
    foldl(witness_name, Variables, 1, _),
    maplist(read_fluent(Scope), Fluents, Facts0),
    sort(Facts0, Facts),
    findall(Goal, ( declared(In, goal(G), _), fresh_variables(G, Goal) ), Goals),
    state_rewards(In, Paying),
    findall(Reward-State, ( member(Reward-(Z-_), Paying), fresh_variables(Z, State) ), Rewards).

in_notation(action(_, _, _, _)) :- !, fail.
in_notation(Term) :- member(Term, [goal(State), reward(State, _)]), is_formula(State), !, fail.
in_notation(Term) :- sub_term(_:_, Term), !, fail.
in_notation(_).

must_be_state(Scope, Written) :-
    fresh_variables(Written, State),
    (   catch(state_parts(State, _), error(_, _), fail)
    ->  true
    ;   malformed(Scope, "an abstract state whose inequalities are over the variables of its fluents", Written)
    ).

witness_name(Name, N0, N) :-
    format(atom(Name), 'some #~d', [N0]),
    N is N0 + 1.

objects(In, Types, Formulas, Objects) :-
    findall(Name-Ancestors,
            ( ( declared(In, objects(Names), Scope), Written = object
              ; declared(In, objects(Names, Written), Scope)
              ),
              read_name(Scope, Written, Type),
              (   memberchk(Type-Ancestors, Types) -> true ; malformed(Scope, "a declared type", Type) ),
              (   is_list(Names) -> true ; malformed(Scope, "a list of names", Names) ),
              member(Object, Names),
              read_name(Scope, Object, Name)
            ),
            Declared),
    Formulas = Schemas-Goal-Facts-Chance-Invariants,
    findall(holds(Fact), member(Fact, Facts), Start),
    pairs_keys(Invariants, Forbidden),
    mentioned_objects([Schemas, Goal, Start, Chance, Forbidden], Mentioned),
    memberchk(object-Top, Types),
    findall(Name-Top, member(Name, Mentioned), Implicit),
    append(Declared, Implicit, All),
    keysort(All, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Name-Own, ( member(Name-Lists, Groups), ord_union(Lists, Own) ), Objects).

%!  mentioned_objects(+Formulas, -Names:list) is det.
%
%   Names are the objects that occur in a condition, an effect, a schema or a list of those.

mentioned_objects(Formulas, Names) :-
    findall(Name, mentions(Formulas, Name), All),
    sort(All, Names).

mentions(List, Name) :- is_list(List), !, member(Item, List), mentions(Item, Name).
mentions(schema(_, _, Pre, Effect), Name) :- !, mentions([Pre, Effect], Name).
mentions(eq(X, Y), Name) :- !, member(Name, [X, Y]), atom(Name).
mentions(Term, Name) :-
    (   member(Term, [holds(F), add(F), del(F)])
    ->  compound(F), arg(_, F, Name), atom(Name)
    ;   inner(Term, Inner) -> mentions(Inner, Name)
    ).

inner(and(Parts), Parts).
inner(or(Parts), Parts).
inner(not(Test), Test).
inner(exists(_, Condition, _), Condition).
inner(forall(_, Effect, _), Effect).
inner(when(If, Then, Else, _), [If, Then, Else]).
inner(nature(Branches), Branches).
inner(_-Effect, Effect).
