:- module(flucap_policy_explanations, [rule_theta/4, state_theta/3, rule_obstacle/3, obstacle_text/3]).
:- use_module(library(apply), [foldl/5, include/3, maplist/4, partition/4]).
:- use_module(library(lists), [append/2, append/3, list_to_set/2, max_list/2, member/2, nth1/3, same_length/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module(library(terms), [mapsubterms/3, same_functor/2]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module('../calculus/writing', [name_variables/1]).
:- use_module('../compiled/conditions', [flattened/4, solve_goal/6, test_goal/4, variables_mask/2]).
:- use_module('../reader/forms', [general_form/2]).
:- use_module(cases, [action_schema/4, head_case/6]).
:- use_module(decisions, [general_rule/3, written_rule/3]).
:- use_module(derived, [forget_outdated/1, policy_context/2]).
:- use_module(syntax, [is_test/1]).

/** <module> Why a rule of a general policy fires in the situation, or does not

A Theta is a list of `Name = Object`, with the names that the rule gives its variables. These predicates run the same
compiled conditions as decisions.pl, so they are fast enough for each step of a long trace.
*/

%!  rule_theta(+Store, +Number:integer, +Action, -Theta:list) is semidet.
%
%   The rule with this Number fires with the ground Action, and Theta is one way in which its state then matches.

rule_theta(Store, Number, Action, Theta) :-
    forget_outdated(Store),
    general_rule(Store, Number, rule(Head, State)),
    rule_head(Store, Head-State, Terms, Parameters, Precondition),
    (   Action == [] -> Arguments = [] ; Action =.. [_|Arguments] ),
    once(part_match(Store, part(Terms, Parameters, Precondition, State), Arguments, All)),
    include(is_named_in(Head-State), All, Theta).

%!  state_theta(+Store, +State, -Theta:list) is nondet.
%
%   State, in the names of the task, matches with Theta. An answer may come more than once.

state_theta(Store, State, Theta) :-
    forget_outdated(Store),
    part_match(Store, part([], [], [], State), [], Theta).

%!  rule_obstacle(+Store, +Number:integer, -Obstacle) is semidet.
%
%   Obstacle is `obstacle(Kind, Condition, Theta)` for the first condition of the rule that cannot be met together with
%   those before it. The action's `precondition` comes first, then what the rule has after `if`, and then what it has
%   after `unless`. These three words are Kinds, and so is `further`, for a fluent after `if` whose predicate an earlier
%   one has too. Theta meets the earlier conditions, and has the variables of Condition that they bind.
%   This fails if the rule can fire.

rule_obstacle(Store, Number, obstacle(Kind, Condition, Theta)) :-
    forget_outdated(Store),
    findall(Stage, stage(Store, Number, Stage), Stages),
    append(_, [stage(_, _, Before), stage(Kind, Condition, Part)|_], Stages),
    \+ can_match(Store, Part),
    !,
    (   part_match(Store, Before, [], All) -> true ; All = [] ),
    Before = part(Terms, Parameters, Conjuncts, _),
    (   Kind == precondition -> shown_conjunct(Terms, Parameters, and(Conjuncts), Earlier) ; Earlier = Before ),
    include(is_named_in(Earlier), All, Bound),
    include(is_named_in(Condition), Bound, Theta).

%!  obstacle_text(+Kind, +Condition:string, -Text:string) is det.

obstacle_text(Kind, Condition, Text) :- once(obstacle_format(Kind, Format)), format(string(Text), Format, [Condition]).

obstacle_format(precondition, "the action needs ~w").
obstacle_format(if, "~w is false").
obstacle_format(further, "no further fluent matches ~w, and two conditions cannot match the same fluent").
obstacle_format(unless, "~w is true").

% Each stage has one condition more than the stage before it. Its part is what must then match.
stage(Store, Number, stage(Kind, Condition, part(Terms, Parameters, Conjuncts, State))) :-
    general_rule(Store, Number, rule(Head, state(P, N))),
    written_rule(Store, Number, rule(_, state(WrittenP, WrittenN), _)),
    rule_head(Store, Head-state(P, N), Terms, Parameters, Precondition),
    (   Kind = none, Conjuncts = [], State = state([], [])
    ;   Kind = precondition, State = state([], []),
        growing(Precondition, Precondition, Conjuncts, Last),
        findall(Fluent, gives_its_number(Last, Conjuncts, Fluent), Numbers),
        append(Numbers, [Last], Shown),
        maplist(shown_conjunct(Terms, Parameters), Shown, Condition)
    ;   Conjuncts = Precondition, State = state(Positive, []),
        pairs_keys_values(Pairs, WrittenP, P),
        partition(is_of_a_test, Pairs, Tests, Fluents),         % a test comes after the fluents that bind its variables
        append(Fluents, Tests, Ordered),
        pairs_keys_values(Ordered, Written, Operands),
        growing(Operands, Written, Positive, Operand), Condition = [Operand],
        (   \+ is_test(Operand), append(Earlier, [Own], Positive), member(Other, Earlier), same_functor(Own, Other)
        ->  Kind = further
        ;   Kind = if
        )
    ;   Kind = unless, Conjuncts = Precondition, State = state(P, Negatives),
        growing(N, WrittenN, Negatives, Condition)
    ).

% A comparison in a precondition is a table, such as 'fuel >= 1'(N). It is shown with the fluent that gives N.
gives_its_number(holds(Table), Conjuncts, holds(Fluent)) :-
    functor(Table, Name, _), once(sub_atom(Name, _, _, _, ' ')),
    member(holds(Fluent), Conjuncts), Fluent \== Table,
    functor(Fluent, _, Last), Last > 0, arg(Last, Fluent, Number), once(sub_term(Number, Table)).

is_of_a_test(Written-_) :- is_test(Written).

% Prefix is a beginning of Items, and Label stands in Labels where Prefix ends.
growing(Items, Labels, Prefix, Label) :-
    nth1(Length, Labels, Label),
    length(Prefix, Length),
    append(Prefix, _, Items).

% Terms has the rule's argument for each parameter of the schema, and a new name for each variable of its precondition.
rule_head(_, []-_, [], [], []) :- !.
rule_head(Store, Head-State, Terms, Parameters, Conjuncts) :-
    action_schema(Store, Head, Own, Precondition),
    flattened(Precondition, [], Locals, Conjuncts),
    append(Own, Locals, Parameters),
    Head =.. [_|Arguments],
    same_length(Locals, Names),
    name_variables(Head-State-Names),
    append(Arguments, Names, Terms).

shown_conjunct(Terms, Parameters, Conjunct, Shown) :-
    pairs_keys(Parameters, Variables),
    pairs_keys_values(Names, Variables, Terms),
    general_form(Conjunct, Form),
    mapsubterms(shown_variable(Names), Form, Shown).

shown_variable(Names, '$VAR'(N), Term) :-
    (   memberchk('$VAR'(N)-Term, Names) -> true ; atom_concat('W', N, Name), Term = '$VAR'(Name) ).

is_named_in(Term, Name = _) :- \+ sub_atom(Name, 0, _, _, '_'), once(sub_term('$VAR'(Name), Term)).

can_match(Store, part(Terms, Parameters, Given, State)) :-
    head_case(Store, Terms, Parameters, and(Given), State, case(_, Locals, Conjuncts)),
    append(Parameters, Locals, Variables),
    policy_context(Store, Context),
    test_goal(Context, exists(Variables, and(Conjuncts), none), 0, Numbered),
    varnumbers(Numbered, Goal),
    once(Goal).

% The first parameters are the Arguments. Each variable of P becomes a further parameter, so that its object can be read.
part_match(Store, part(Terms0, Parameters0, Given, State), Arguments, Theta) :-
    State = state(Positive, _),
    findall('$VAR'(Name), ( sub_term('$VAR'(Name), Positive), \+ memberchk('$VAR'(Name), Terms0) ), Repeated),
    list_to_set(Repeated, Others),
    findall(N, ( sub_term('$VAR'(N), Parameters0-Given), integer(N) ), Taken),
    max_list([-1|Taken], Last),
    foldl(new_parameter, Others, New, Last, _),
    append([Terms0, Others], Terms), append([Parameters0, New], Parameters),
    head_case(Store, Terms, Parameters, and(Given), State, case(_, Locals, Conjuncts)),
    same_length(Arguments, Known), append(Known, Open, Parameters), append(Open, Locals, Free),
    variables_mask(Known, Mask),
    policy_context(Store, Context),
    solve_goal(Context, Free, and(Conjuncts), Mask, _, Numbered),
    pairs_keys(Parameters, Variables),
    varnumbers(Variables-Numbered, Objects-Goal),
    append(Arguments, _, Objects),
    call(Goal),
    maplist(binding, Terms, Objects, Bindings),
    findall(Name = Object, member('$VAR'(Name) = Object, Bindings), All),
    list_to_set(All, Theta).

new_parameter(_, '$VAR'(N)-[object], Last, N) :- N is Last + 1.

binding(Term, Object, Term = Object).
