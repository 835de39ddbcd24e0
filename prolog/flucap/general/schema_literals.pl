:- module(flucap_schema_literals, [schema_literals/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../reader/forms', [conjuncts/2, negation/2]).

/** <module> The literals of a schema, from which the learner finds the causal links of a plan

A literal is `[Truth, Name, Terms]`, where the Name of an equality is `=`. A term is the name of a constant or the number
of a variable. The parameters are numbered from 0, and the variables of a `forall` after them.

A condition gives only the literals that it joins by `and`, so what is listed is necessary and need not be sufficient.
*/

%!  schema_literals(+Store, -Schema:list) is nondet.
%
%   Schema is `[Name, Types, Preconditions, Effects]`, with a list of types for each parameter. Effects has
%   `[Literal, Conditions]` for whatever some outcome may add or delete.

schema_literals(Store, [Name, Types, Preconditions, Effects]) :-
    task_part(Store, schemas, Schemas),
    member(schema(Head, Parameters, Pre, Effect), Schemas),
    functor(Head, Name, _),
    pairs_keys_values(Parameters, Variables, Declared),
    findall(Own, ( member(List, Declared), findall(Type, ( member(Type, List), atom(Type) ), Own) ), Types),
    findall(Literal, required(Variables, Pre, Literal), Preconditions),
    findall([Literal, Conditions], change(Effect, Variables, [], Literal, Conditions), Effects).

required(Variables, Condition, Literal) :-
    conjuncts(Condition, Conjuncts),
    member(Conjunct, Conjuncts),
    (   Conjunct = not(Test) -> Truth = false ; Test = Conjunct, Truth = true ),
    (   Test = holds(Fluent) ; Test = eq(X, Y), Fluent = (X = Y) ),
    literal(Variables, Truth, Fluent, Literal).

literal(Variables, Truth, Fluent, [literal(Truth), Name, Terms]) :-
    Fluent =.. [Name|Arguments],
    findall(Term, ( member(Argument, Arguments), ( nth0(Term, Variables, Argument) -> true ; Term = Argument ) ), Terms).

change(add(Fluent), Variables, Conditions, Literal, Conditions) :- literal(Variables, true, Fluent, Literal).
change(del(Fluent), Variables, Conditions, Literal, Conditions) :- literal(Variables, false, Fluent, Literal).
change(and(Effects), Variables, Outer, Literal, Conditions) :-
    member(Effect, Effects),
    change(Effect, Variables, Outer, Literal, Conditions).
change(nature(Branches), Variables, Outer, Literal, Conditions) :-
    member(_-Effect, Branches),
    change(Effect, Variables, Outer, Literal, Conditions).
change(when(If, Then, Else, _), Variables, Outer, Literal, Conditions) :-
    (   Effect = Then, Condition = If ; Effect = Else, negation(If, Condition) ),
    findall(Own, required(Variables, Condition, Own), Inner, Outer),
    change(Effect, Variables, Inner, Literal, Conditions).
change(forall(Declared, Effect, _), Variables, Outer, Literal, Conditions) :-
    pairs_keys_values(Declared, More, _),
    append(Variables, More, All),
    change(Effect, All, Outer, Literal, Conditions).
