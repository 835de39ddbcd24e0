:- encoding(utf8).
:- module(flucap_formulas,
          [ new_scope/3, declare_variables/4, read_condition/3, read_effect/3, read_fluent/3,
            read_name/3, read_number/3, read_probability/3, written_state/3, malformed/3,
            scope_position/2, negation/2, conjuncts/2, effect_part/2, condition_fluent/2, has_type/2,
            mentioned_objects/2
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/3]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, put_assoc/4]).
:- use_module(library(lists), [append/2, append/3, member/2, sum_list/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module('../calculus/ac1', [op(_, _, _), term_fluents/2]).
:- use_module('../calculus/fluents', [fluent_argument/2]).
:- use_module('../calculus/notation', [inequality_pairs/2]).
:- use_module(errors, [refuse/3]).

/** <module> Conditions and effects

Checks the formulas of a .pfc file and brings them to the one form that the rest of the core reads.
That form is ground: a variable is `'$VAR'(N)`, with its own N for each quantifier.

    Condition ::= and(Conditions) | or(Conditions) | Test | not(Test)
    Test      ::= holds(Fluent) | eq(X, Y) | exists(Variables, Condition, Source)
    Effect    ::= and(Effects) | add(Fluent) | del(Fluent) | reward(Number)
                | when(Condition, Then, Else, Source) | forall(Variables, Effect, Source)
                | nature([Probability-Effect, ...])

Variables is a list of `Variable-Types`, with Types as has_type/2 takes them, Source is
`source(Construct, Position)`, and numbers are rational. The probabilities of a nature/1 are positive
and add up to 1.
*/

%!  new_scope(+Position, +Vocabulary, -Scope) is det.
%
%   Scope has no variables yet. Vocabulary is `vocabulary(Types, Fluents)`: `Type-Ancestors` for the declared
%   types, and the declared `Name/Arity` of fluents, where an empty list allows any fluent.

new_scope(Position, Vocabulary, scope(Position, Vocabulary, Variables, count(0))) :-
    empty_assoc(Variables).

%!  scope_position(+Scope, -Position) is det.

scope_position(scope(Position, _, _, _), Position).

%!  malformed(+Scope, +Expected, +Term) is erroneous.

malformed(scope(Position, _, _, _), Expected, Term) :-
    refuse(Position, "expected ~w, found ~W",
           [Expected, Term, [quoted(true), numbervars(true), max_depth(6), module(flucap_formulas)]]).

%!  declare_variables(+Written:list, -Variables:list, +Scope0, -Scope) is det.
%
%   Each of Written is `X`, `X:Type`, `X:[Type, ...]` for any of those, or `X:only(Types)` for no subtype.

declare_variables(Written, Variables, Scope0, Scope) :-
    must_be_list(Scope0, Written),
    foldl(declare_variable, Written, Variables, Scope0, Scope).

declare_variable(Written, '$VAR'(N)-Types, Scope0, scope(Position, Vocabulary, Names, Count)) :-
    Scope0 = scope(Position, Vocabulary, Names0, Count),
    (   Written = '$VAR'(Name)
    ->  Types = [object]
    ;   Written = '$VAR'(Name):Type
    ->  read_types(Scope0, Type, Types)
    ;   malformed(Scope0, "a variable", Written)
    ),
    arg(1, Count, N),
    Next is N + 1,
    setarg(1, Count, Next),
    put_assoc(Name, Names0, '$VAR'(N), Names).

read_types(Scope, only(Written), [only(Own)]) :-
    !,
    read_types(Scope, Written, Types),
    Scope = scope(_, vocabulary(Known, _), _, _),
    findall(Ancestor, ( member(Type, Types), memberchk(Type-Ancestors, Known), member(Ancestor, Ancestors) ), All),
    sort(All, Own).
read_types(Scope, Written, Types) :-
    (   is_list(Written) -> Names = Written ; Names = [Written] ),
    maplist(read_name(Scope), Names, Types),
    Scope = scope(Position, vocabulary(Known, _), _, _),
    forall(( member(Type, Types), \+ memberchk(Type-_, Known) ),
           refuse(Position, "unknown type ~q", [Type])).

%!  has_type(+Types:list, +Own:list) is semidet.
%
%   An object whose types are Own has one of Types. `only(Own)` is the type of exactly such objects.

has_type(Types, Own) :-
    member(Type, Types),
    ( Type == only(Own) ; memberchk(Type, Own) ),
    !.

must_be_list(Scope, Term) :-
    (   is_list(Term) -> true ; malformed(Scope, "a list", Term) ).

%!  read_name(+Scope, +Written, -Name:atom) is det.

read_name(_, Name, Name) :- atom(Name), !.
read_name(Scope, Term, _) :-
    member(Term, [_ & _, _ ∘ _]),
    !,
    malformed(Scope, "a name (an inequality among fluents needs parentheses, as in p(X) & (X \\= a))", Term).
read_name(Scope, Term, _) :- malformed(Scope, "a name (quote one that starts with a digit or a capital)", Term).

%!  read_number(+Scope, +Written, -Number:rational) is det.
%!  read_probability(+Scope, +Written, -Number:rational) is det.

read_number(_, Written, Number) :-
    number(Written), abs(Written) < 1.0e100,
    !,
    Number is rationalize(Written).
read_number(_, A/B, Number) :-
    integer(A), integer(B), B > 0, abs(A) < B * 10^100,
    !,
    Number is A rdiv B.
read_number(Scope, Term, _) :-
    malformed(Scope, "a number", Term).

read_probability(Scope, Written, Number) :-
    read_number(Scope, Written, Number),
    (   Number >= 0, Number =< 1 -> true ; malformed(Scope, "a number from 0 to 1", Written) ).

read_term_in(scope(Position, _, Names, _), '$VAR'(Name), Variable) :-
    !,
    (   get_assoc(Name, Names, Variable)
    ->  true
    ;   sub_atom(Name, 0, _, _, '_L#')
    ->  refuse(Position, "each variable in the positive part of pre and eff must be an argument of the choice", [])
    ;   refuse(Position, "variable ~w is not a parameter and not quantified", [Name])
    ).
read_term_in(Scope, Written, Name) :-
    read_name(Scope, Written, Name).

%!  read_fluent(+Scope, +Written, -Fluent) is det.

read_fluent(scope(Position, _, _, _), Written, _) :-
    mistaken(Written, Advice),
    !,
    refuse(Position, "~w", [Advice]).
read_fluent(Scope, Written, Fluent) :-
    (   ( atom(Written) ; compound(Written), arg(_, Written, _) ),
        Written =.. [Name|Arguments],
        atom(Name), sub_atom(Name, 0, 1, _, First), char_type(First, prolog_identifier_continue)
    ->  true
    ;   malformed(Scope, "a fluent", Written)
    ),
    maplist(read_term_in(Scope), Arguments, Terms),
    Fluent =.. [Name|Terms],
    Scope = scope(Position, vocabulary(_, Known), _, _),
    length(Terms, Arity),
    (   ( Known == [] ; memberchk(Name/Arity, Known) )
    ->  true
    ;   refuse(Position, "fluent ~q is not declared", [Name/Arity])
    ).

mistaken('$comma'(_), "after a comma comes the negative part, in {...}; join fluents with & or ∘").
mistaken(not(_), "not(...) is no fluent: a state has its negative part in braces, as in (P, {N})").
mistaken(Fluent, "a type stands beside the fluents, as in on(X, Y) & X:block") :-
    compound(Fluent), arg(_, Fluent, _:_).

%!  read_condition(+Scope, +Written, -Condition) is det.
%
%   Written is a formula, a fluent term or an abstract state. In the last two, variables that
%   Scope does not know are quantified as in the paper.

read_condition(Scope0, source(File, Line, Column, Written), Condition) :-
    compound(Written), Written \= '$VAR'(_),
    !,
    located(Scope0, File, Line, Column, Scope),
    read_condition(Scope, Written, Condition).
read_condition(Scope, Written, Condition) :-
    member(Written-Condition, [and(List)-and(Parts), or(List)-or(Parts)]), is_list(List),
    !,
    maplist(read_condition(Scope), List, Parts).
read_condition(Scope, not(Written), Condition) :-
    !,
    read_condition(Scope, Written, Positive),
    negation(Positive, Condition).
read_condition(Scope0, exists(Declared, Written), exists(Variables, Body, source(exists, Position))) :-
    is_list(Declared),
    !,
    declare_variables(Declared, Variables, Scope0, Scope),
    scope_position(Scope, Position),
    read_condition(Scope, Written, Body).
read_condition(Scope0, forall(Declared, Written), not(exists(Variables, Body, source(forall, Position)))) :-
    is_list(Declared),
    !,
    declare_variables(Declared, Variables, Scope0, Scope),
    scope_position(Scope, Position),
    read_condition(Scope, not(Written), Body).
read_condition(Scope, A = B, eq(X, Y)) :-
    !,
    maplist(read_term_in(Scope), [A, B], [X, Y]).
read_condition(Scope, Written, Condition) :-
    inequality_pairs(Written, Pairs),
    !,
    findall(not(A = B), member(A-B, Pairs), Inequalities),
    maplist(read_condition(Scope), Inequalities, Literals),
    (   Literals = [Condition] -> true ; Condition = and(Literals) ).
read_condition(Scope, Written, Condition) :-
    member(Written, [1, _ ∘ _, _ & _, (_, _)]),
    !,
    written_state(Written, Positive, Negatives),
    read_state(Scope, Positive, Negatives, Condition).
read_condition(Scope, Written, holds(Fluent)) :-
    read_fluent(Scope, Written, Fluent).

located(Scope0, File, Line, Column, scope(at(File, Line, Column), Vocabulary, Names, Count)) :-
    Scope0 = scope(_, Vocabulary, Names, Count),
    (   atom(File), integer(Line), integer(Column) -> true ; malformed(Scope0, "a position", File:Line) ).

%!  written_state(+Written, -Positive, -Negatives:list) is det.
%
%   What follows the comma, if it is no set, is passed on as `'$comma'(Term)` for read_fluent/3 to refuse.

written_state((Positive, Set), Positive, Negatives) :-
    !,
    (   Set == {} -> Negatives = []
    ;   Set = {Commas} -> comma_list(Commas, Negatives)
    ;   is_list(Set) -> Negatives = Set
    ;   Negatives = ['$comma'(Set)]
    ).
written_state(Positive, Positive, []).

read_state(Scope0, Positive, Negatives, Condition) :-
    term_fluents(Positive, Operands),
    free_variables(Scope0, Operands, Free),
    declare_variables(Free, Variables, Scope0, Scope),
    maplist(read_operand(Scope), Operands, Literals),
    findall(Different, different_fluents(Literals, Different), Distinct),
    maplist(read_negative(Scope), Negatives, Absent),
    append([Literals, Distinct, Absent], All),
    scope_position(Scope, Position),
    (   Variables == []
    ->  Condition = and(All)
    ;   Condition = exists(Variables, and(All), source(exists, Position))
    ).

free_variables(scope(_, _, Known, _), Operands, Free) :-
    findall('$VAR'(Name),
            ( member(Operand, Operands), fluent_argument(Operand, '$VAR'(Name)), \+ get_assoc(Name, Known, _) ),
            All),
    sort(All, Free).

read_operand(Scope, Operand, Literal) :-
    (   inequality_pairs(Operand, _)
    ->  read_condition(Scope, Operand, Literal)
    ;   Operand = Term:Type
    ->  read_condition(Scope, exists(['$VAR'('_#'):Type], '$VAR'('_#') = Term), Literal)
    ;   read_fluent(Scope, Operand, Fluent), Literal = holds(Fluent)
    ).

read_negative(Scope, Term, Absent) :-
    read_state(Scope, Term, [], Present),
    negation(Present, Absent).

% AC1 matching keeps two fluents of one term apart, so some argument differs.
different_fluents(Fluents, or(Inequalities)) :-
    append(_, [holds(F)|Later], Fluents),
    member(holds(G), Later),
    F =.. [Name|Xs], G =.. [Name|Ys],
    foldl(inequality, Xs, Ys, Inequalities, []),
    \+ ( member(not(eq(X, Y)), Inequalities), atom(X), atom(Y) ).

inequality(X, X, Rest, Rest) :- !.
inequality(X, Y, [not(eq(X, Y))|Rest], Rest).

%!  read_effect(+Scope, +Written, -Effect) is det.

read_effect(Scope0, source(File, Line, Column, Written), Effect) :-
    !,
    located(Scope0, File, Line, Column, Scope),
    read_effect(Scope, Written, Effect).
read_effect(Scope, and(List), and(Effects)) :-
    !,
    must_be_list(Scope, List),
    maplist(read_effect(Scope), List, Effects).
read_effect(Scope, add(Written), add(Fluent)) :- !, read_fluent(Scope, Written, Fluent).
read_effect(Scope, del(Written), del(Fluent)) :- !, read_fluent(Scope, Written, Fluent).
read_effect(Scope, reward(Written), reward(Number)) :- !, read_number(Scope, Written, Number).
read_effect(Scope, when(If, Then), when(Condition, Effect, and([]), source(when, Position))) :-
    !,
    scope_position(Scope, Position),
    read_condition(Scope, If, Condition),
    read_effect(Scope, Then, Effect).
read_effect(Scope0, forall(Declared, Written), forall(Variables, Effect, source(forall, Position))) :-
    !,
    declare_variables(Declared, Variables, Scope0, Scope),
    scope_position(Scope, Position),
    read_effect(Scope, Written, Effect).
read_effect(Scope, nature(List), nature(Branches)) :-
    !,
    must_be_list(Scope, List),
    maplist(read_branch(Scope), List, Given),
    pairs_keys(Given, Probabilities),
    sum_list(Probabilities, Total),
    (   Total > 1
    ->  scope_position(Scope, Position),
        refuse(Position, "the probabilities add up to ~4f, which is more than 1", [Total])
    ;   Missing is 1 - Total,
        append(Given, [Missing-and([])], All),
        include(possible, All, Branches)
    ).
read_effect(Scope, Term, _) :-
    malformed(Scope, "an effect (add, del, reward, and, when, forall or nature)", Term).

read_branch(Scope, Written - Then, Probability-Effect) :-
    !,
    read_probability(Scope, Written, Probability),
    read_effect(Scope, Then, Effect).
read_branch(Scope, Term, _) :-
    malformed(Scope, "Probability - Effect", Term).

possible(Probability-_) :- Probability > 0.

%!  negation(+Condition, -Negated) is det.

negation(and(Cs), or(Ns)) :- !, maplist(negation, Cs, Ns).
negation(or(Cs), and(Ns)) :- !, maplist(negation, Cs, Ns).
negation(not(Test), Test) :- !.
negation(Test, not(Test)).

%!  conjuncts(+Condition, -Conjuncts:list) is det.

conjuncts(Condition, Conjuncts) :-
    conjuncts(Condition, Conjuncts, []).

conjuncts(and(Cs), Conjuncts, Rest) :- !, foldl(conjuncts, Cs, Conjuncts, Rest).
conjuncts(or([C]), Conjuncts, Rest) :- !, conjuncts(C, Conjuncts, Rest).
conjuncts(C, [C|Rest], Rest).

%!  effect_part(+Effect, -Part) is multi.
%
%   Part is Effect or an effect inside it.

effect_part(Effect, Effect).
effect_part(Effect, Part) :-
    inner_effect(Effect, Inner),
    effect_part(Inner, Part).

inner_effect(and(Effects), Effect) :- member(Effect, Effects).
inner_effect(when(_, Then, Else, _), Effect) :- member(Effect, [Then, Else]).
inner_effect(forall(_, Effect, _), Effect).
inner_effect(nature(Branches), Effect) :- member(_-Effect, Branches).

%!  condition_fluent(+Condition, -Fluent) is nondet.

condition_fluent(holds(Fluent), Fluent).
condition_fluent(not(C), Fluent) :- condition_fluent(C, Fluent).
condition_fluent(exists(_, C, _), Fluent) :- condition_fluent(C, Fluent).
condition_fluent(and(Cs), Fluent) :- member(C, Cs), condition_fluent(C, Fluent).
condition_fluent(or(Cs), Fluent) :- member(C, Cs), condition_fluent(C, Fluent).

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
