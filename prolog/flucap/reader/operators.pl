:- module(flucap_operators,
          [ read_operator/4, operator_schema/4, check_operator/3, check_choices/1,
            fresh_variables/2, fresh_variables/3, operator_consumes/3
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, list_to_set/2, member/2, same_length/2, sum_list/2]).
:- use_module(library(terms), [same_functor/2]).
:- use_module('../calculus/ac1', [term_fluents/2]).
:- use_module('../calculus/notation', [inequality_pairs/2]).
:- use_module(errors, [refuse/3]).
:- use_module(formulas, [read_condition/3, read_effect/3, written_state/3]).
:- use_module(scopes, [malformed/3, read_number/3, read_probability/3, scope_at/3, scope_position/2]).

/** <module> Actions in the paper's vocabulary

Gathers action/1, choice/2, pre/2, eff/2, prob/3, prob/4 and cost/2 into one term,

    operator(Head, Cost, [choice(Name, Pre, Eff), ...], [Guard-Probabilities, ...])

and turns that into a general schema. All the choices share the parameters of Head, so a sum over
them uses one binding. The first guard that holds gives the probabilities; the last guard is `1`.
*/

%!  read_operator(+Declarations:list, +Scope, +Head, -Operator) is det.

read_operator(Declarations, Scope, Head, operator(Head, Cost, Choices, Distributions)) :-
    must_be_head(Scope, Head),
    findall(Name, about(Declarations, choice(Head, Name), 1), Names0),
    (   Names0 == [] -> Names = [Head] ; list_to_set(Names0, Names) ),
    maplist(read_choice(Declarations, Scope, Head), Names, Choices),
    the_only(Declarations, Scope, cost(Head, Written), 1, cost(Head, 0)),
    read_number(Scope, Written, Cost),
    guards(Declarations, Head, Guards),
    maplist(distribution(Declarations, Scope, Head, Names), Guards, Distributions).

guards(Declarations, Head, Guards) :-
    findall(Guard, ( about(Declarations, prob(_, Head, Guard, _), 2) ; Guard = 1 ), All),
    list_to_set(All, Guards).

must_be_head(Scope, Head) :-
    (   ( atom(Head) ; compound(Head), arg(_, Head, _), Head \= '$VAR'(_) ),
        Head =.. [Name|Parameters], atom(Name),
        forall(member(Parameter, Parameters), Parameter = '$VAR'(_)),
        sort(Parameters, Different), same_length(Parameters, Different)
    ->  true
    ;   malformed(Scope, "an action whose arguments are different variables", Head)
    ).

% A declaration about the action or choice in argument I, rewritten to the variable names of that
% argument. Its other variables get names that no parameter has.
about(Declarations, Wanted, I) :-
    functor(Wanted, Kind, Arity),
    functor(Written, Kind, Arity),
    member(Written-_, Declarations),
    fresh_variables(Written, Declaration),
    arg(I, Wanted, Subject),
    arg(I, Declaration, Pattern),
    nonvar(Pattern),
    Pattern = Subject,
    term_variables(Declaration, Locals),
    foldl(local_name, Locals, 1, _),
    Wanted = Declaration.

local_name('$VAR'(Name), N0, N) :-
    atom_concat('_L#', N0, Name),
    N is N0 + 1.

the_only(Declarations, Scope, Wanted, I, Default) :-
    findall(Wanted, about(Declarations, Wanted, I), Found),
    (   Found = [Wanted] -> true
    ;   Found == [], Wanted = Default -> true
    ;   functor(Wanted, Kind, Arity), arg(1, Wanted, Subject), scope_position(Scope, Position),
        length(Found, Count),
        refuse(Position, "~p needs one ~w and has ~d", [Subject, Kind/Arity, Count])
    ).

read_choice(Declarations, Scope, Head, Name, choice(Name, Pre, Eff)) :-
    must_be_head(Scope, Name),
    Head =.. [_|Parameters], Name =.. [_|Used],
    (   forall(member(Variable, Used), memberchk(Variable, Parameters))
    ->  true
    ;   malformed(Scope, "a choice over the parameters of its action", Name)
    ),
    the_only(Declarations, Scope, pre(Name, Pre), 1, none),
    the_only(Declarations, Scope, eff(Name, Eff), 1, none).

distribution(Declarations, Scope, Head, Names, Guard, Guard-Probabilities) :-
    maplist(probability(Declarations, Scope, Head, Names, Guard), Names, Probabilities),
    sum_list(Probabilities, Total),
    (   Total =< 1
    ->  true
    ;   scope_position(Scope, Position),
        refuse(Position, "the probabilities of ~p add up to ~4f, which is more than 1", [Head, Total])
    ).

probability(Declarations, Scope, Head, Names, Guard, Name, Probability) :-
    (   about(Declarations, prob(Name, Head, Guard, Written), 2) -> true
    ;   about(Declarations, prob(Name, Head, _, _), 2)
    ->  the_only(Declarations, Scope, prob(Name, Head, Written), 2, prob(Name, Head, 0))
    ;   Names = [_]
    ->  the_only(Declarations, Scope, prob(Name, Head, Written), 2, prob(Name, Head, 1))
    ;   the_only(Declarations, Scope, prob(Name, Head, Written), 2, none)
    ),
    read_probability(Scope, Written, Probability).

%!  check_choices(+Declarations:list) is det.
%
%   Refuses a declaration about an action or a choice that does not exist, or about only some of
%   its instances.

check_choices(Declarations) :-
    forall(( member(Declaration-Position, Declarations), subject(Declaration, Kind, Subject) ),
           (   is_declared(Kind, Declarations, Known), same_up_to_names(Subject, Known)
           ->  true
           ;   Declaration = cost(Head, _), callable(Head), functor(Head, Name, _),
               memberchk(action(Name, _, _, _)-_, Declarations)
           ->  refuse(Position, "an action/4 has its cost in its effect, as reward(-N)", [])
           ;   refuse(Position, "~p is not a declared ~w with a variable for each argument", [Subject, Kind])
           )).

subject(choice(Action, _), action, Action).
subject(cost(Action, _), action, Action).
subject(pre(Choice, _), choice, Choice).
subject(eff(Choice, _), choice, Choice).
subject(prob(Choice, Action, _), 'choice of its action', Choice-Action).
subject(prob(Choice, Action, _, _), 'choice of its action', Choice-Action).

is_declared(action, Declarations, Action) :-
    member(action(Action)-_, Declarations).
is_declared(choice, Declarations, Choice) :-
    is_declared('choice of its action', Declarations, Choice-_).
is_declared('choice of its action', Declarations, Choice-Action) :-
    (   member(choice(Action, Choice)-_, Declarations)
    ;   member(action(Action)-_, Declarations),
        \+ about(Declarations, choice(Action, _), 1),
        Choice = Action
    ).

same_up_to_names(A, B) :-
    fresh_variables(A, FreshA),
    fresh_variables(B, FreshB),
    FreshA =@= FreshB.

%!  fresh_variables(+Written, -Term) is det.
%!  fresh_variables(+Written, -Term, -Names:list) is det.
%
%   Term has a new variable for each `'$VAR'(Name)` of Written. Names has `Name-Variable`.

fresh_variables(Written, Term) :-
    fresh_variables(Written, Term, _).

fresh_variables(Written, Term, Names) :-
    fresh(Written, Term, [], Names).

fresh('$VAR'(Name), Variable, Names0, Names) :-
    !,
    (   memberchk(Name-Variable, Names0) -> Names = Names0 ; Names = [Name-Variable|Names0] ).
fresh(Written, Term, Names0, Names) :-
    compound(Written),
    !,
    compound_name_arguments(Written, Name, Arguments0),
    foldl(fresh, Arguments0, Arguments, Names0, Names),
    compound_name_arguments(Term, Name, Arguments).
fresh(Term, Term, Names, Names).

%!  check_operator(+Declarations:list, +Operator, +Scope) is det.
%
%   Reads each pre and eff at its own position, so that a mistake in one is reported there.

check_operator(Declarations, operator(_, _, Choices, _), Outer) :-
    forall(( member(choice(Name, Pre, Eff), Choices), member(Declaration-Position, Declarations),
             member(Declaration, [pre(Subject, _), eff(Subject, _)]), same_up_to_names(Subject, Name)
           ),
           ( scope_at(Position, Outer, Scope),
             (   Declaration = pre(_, _)
             ->  written_state(Pre, P, Ns), read_condition(Scope, (P, Ns), _), Own = choice(Name, Pre, 1)
             ;   Own = choice(Name, 1, Eff)
             ),
             choice_effect(Own, Effect),
             read_effect(Scope, Effect, _)
           )).

%!  operator_schema(+Operator, +Scope, -Pre, -Effect) is det.
%
%   The action needs the preconditions of all its choices. Scope knows its parameters.

operator_schema(operator(_, Cost, Choices, Distributions), Scope, and(Pres), and([reward(Reward), Effect])) :-
    findall((P, Ns), ( member(choice(_, Pre, _), Choices), written_state(Pre, P, Ns) ), States0),
    list_to_set(States0, States),
    maplist(read_condition(Scope), States, Pres),
    Reward is -Cost,
    maplist(choice_effect, Choices, Effects),
    guarded(Distributions, Scope, Effects, Effect).

% A fluent that is consumed and given back is only tested, so its predicate can still be rigid.
choice_effect(choice(Name, Pre, Eff), and(Effects)) :-
    written_state(Pre, Consumed, _),
    written_state(Eff, Produced, Removed),
    term_fluents(Consumed, Operands),
    term_fluents(Produced, Fluents),
    findall(F, ( member(F, Fluents), memberchk(F, Operands), \+ ( member(N, Removed), same_functor(F, N) ) ), Tested),
    findall(del(F), ( member(F, Operands), \+ inequality_pairs(F, _), \+ member(F, [_:_|Tested]) ), Deletes),
    findall(add(F), ( member(F, Fluents), \+ memberchk(F, Tested) ), Adds),
    maplist(removal(Name), Removed, Removals),
    append([Deletes, Removals, Adds], Effects).

removal(Name, Fluent, Effect) :-
    findall('$VAR'(V), ( compound(Fluent), arg(_, Fluent, '$VAR'(V)),
                         \+ ( compound(Name), arg(_, Name, '$VAR'(V)) ) ),
            Locals0),
    sort(Locals0, Locals),
    (   Locals == [] -> Effect = del(Fluent) ; Effect = forall(Locals, del(Fluent)) ).

guarded([1-Probabilities|_], Scope, Effects, Effect) :-
    !,
    maplist(branch, Probabilities, Effects, Branches),
    read_effect(Scope, nature(Branches), Effect).
guarded([Guard-Probabilities|Others], Scope, Effects, when(If, Then, Else, source(prob, Position))) :-
    scope_position(Scope, Position),
    written_state(Guard, P, Ns),
    read_condition(Scope, (P, Ns), If),
    guarded([1-Probabilities], Scope, Effects, Then),
    guarded(Others, Scope, Effects, Else).

branch(Probability, Effect, Probability - Effect).

%!  operator_consumes(+Operator, -Choice, -Fluent) is nondet.
%
%   A Choice uses Fluent up, and its Eff does not say so.

operator_consumes(operator(_, _, Choices, _), Name, Fluent) :-
    member(Choice, Choices),
    Choice = choice(Name, _, Eff),
    choice_effect(Choice, and(Effects)),
    member(del(Fluent), Effects),
    written_state(Eff, _, Removed),
    \+ ( member(Denied, Removed), same_functor(Fluent, Denied) ).
