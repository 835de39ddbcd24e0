:- encoding(utf8).
:- module(flucap_paper,
          [ written_member/2, written_subsumed/2, written_forward/4, written_succ/6, written_normal_form/2,
            written_world/4
          ]).
:- use_module(library(apply), [exclude/3, foldl/5, maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [domain_error/2, must_be/2]).
:- use_module(library(lists), [append/3, list_to_set/2, member/2, nth1/3, same_length/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module('../calculus/ac1', [term_fluents/2]).
:- use_module('../calculus/fluents', [fluent_argument/2]).
:- use_module('../calculus/knowledge', [closed_world/2, is_closed/1, open_world/2]).
:- use_module('../calculus/normalization', [normal_form/3]).
:- use_module('../calculus/notation',
              [ effect_change/3, linked/3, notation_pattern/2, notation_pattern/3, sets_change/2, state_notation/3 ]).
:- use_module('../calculus/patterns', [pattern_state/3]).
:- use_module('../calculus/subsumption', [negative_implies/3, subsumes/3, tidied/4]).
:- use_module('../calculus/succ', [succ/4, touches/2]).
:- use_module('../compiled/schemas', [ground_succ/3]).

/** <module> The calculus on states as a person writes them

These predicates read the paper's notation, call the definitions that the planner runs, and write the answers in the
variables of the question, which stay unbound. A list is a complete state: nothing else is true in it.
*/

% written(World, Pattern): a state as it was read. World is `closed` for a list.
read_state(Written, written(World, Pattern)) :-
    (   is_list(Written)
    ->  World = closed, list_to_set(Written, Fluents), notation_pattern(Fluents, Pattern)
    ;   World = open, notation_pattern(Written, Pattern)
    ).

%!  written_world(+Others, +Pattern, -Knowledge, -State-Links) is det.
%
%   State is the numbered Pattern, in the open world of the names in it and in the list Others.

written_world(Others, Pattern, Knowledge, State-Links) :-
    pattern_state(Pattern, State, Links),
    findall(Name, ( member(Other, [Pattern|Others]), name_in(Other, Name) ), Names),
    sort(Names, Constants),
    open_world(Constants, Knowledge).

name_in(state(_, P, Unequal, N), Name) :-
    !,
    member(n(_, Fluents, Inequalities), [n([], P, Unequal)|N]),
    ( member(Term, Fluents) ; member(Term, Inequalities) ),
    fluent_argument(Term, Name),
    atomic(Name), Name \== [].
name_in(Name, Name).

% subject(Knowledge, State, Links, Pattern): the side whose variables matching leaves alone.
subject(written(World, Pattern), Others, subject(Knowledge, State, Links, Pattern)) :-
    written_world(Others, Pattern, Open, State-Links),
    (   World == closed -> closed_world(Open, Knowledge) ; Knowledge = Open ).

% Binds a copy of the general side. A complete state covers only itself.
matches(subject(Knowledge, State, _, _), written(World, General), Pattern) :-
    (   World == closed
    ->  is_closed(Knowledge), arg(2, General, P2), arg(2, State, P1), same_length(P1, P2)
    ;   true
    ),
    copy_term(General, Pattern),
    subsumes(Knowledge, Pattern, State).

read_both(Written1, Written2, Subject, General) :-
    read_state(Written1, Specific),
    read_state(Written2, General),
    General = written(_, Pattern),
    subject(Specific, [Pattern], Subject).

%!  written_member(+Ground, +State) is semidet.
%
%   The ground state Ground, a fluent term or a list of fluents, is a member of State.

written_member(Ground, State) :-
    must_be(ground, Ground),
    term_fluents(Ground, Fluents),
    written_subsumed(Fluents, State).

%!  written_subsumed(+State1, +State2) is semidet.
%!  written_forward(+State1, +State2, -Theta:list, -Sigma:list) is nondet.
%
%   State1 ⊑ State2 by (s1) and (s2), so every member of State1 is one of State2. Theta and Sigma are lists of
%   `Variable = Term`. Sigma has nothing for a negative that follows from several of State1 together.

written_subsumed(State1, State2) :-
    read_both(State1, State2, Subject, General),
    once(matches(Subject, General, _)).

written_forward(State1, State2, Theta, Sigma) :-
    read_both(State1, State2, Subject, General),
    substitutions(Subject, General, _, Theta, Sigma).

substitutions(Subject, General, Pattern, Theta, Sigma) :-
    Pattern = state(Values, _, _, Matched),
    distinct(Values, matches(Subject, General, Pattern)),
    General = written(_, state(Variables, _, _, Negatives)),
    maplist(binding(Subject, []), Variables, Values, Theta),
    foldl(sigma(Subject), Negatives, Matched, Sigma, []).

sigma(Subject, n(Locals2, _, _), N2, Sigma, Rest) :-
    Subject = subject(_, State, _, state(_, _, _, Written)),
    State = state(_, _, _, Negatives),
    (   nth1(I, Negatives, N1), copy_term(N1-N2, Copy1-Copy2), negative_implies(State, Copy1, Copy2)
    ->  nth1(I, Written, n(Locals1, _, _)),
        local_bindings(Subject, Locals2, Locals1, Copy1, Sigma, Rest)
    ;   Sigma = Rest
    ).

local_bindings(Subject, Locals2, Locals1, n(Values, _, _), Sigma, Rest) :-
    maplist(binding(Subject, Locals2), Locals1, Values, Bindings),
    append(Bindings, Rest, Sigma).

binding(subject(_, _, Links, _), Locals, Variable, Value, Variable = Term) :-
    (   Value = t(_, local(I)) -> nth1(I, Locals, Term) ; linked(Links, Value, Term) ).

%!  written_succ(+State, +Pre, +Eff, -Theta:list, -Sigma:list, -Successor) is nondet.
%
%   Successor covers what the action makes of each member of State, applied with Theta and Sigma. The action removes
%   the positive part of Pre and whatever matches a negative of Eff, and then adds the positive part of Eff.
%
%   This is Equation 2 as the paper prints it, which says less than succ/4 knows: it has no negative of Pre, and none
%   for a consumed fluent that Eff does not deny. The successor of a ground list is a list.

written_succ(State, Pre, Eff, Theta, Sigma, Successor) :-
    read_both(State, Pre, Subject, General),
    General = written(_, Required),
    read_effect(Required, Eff, Effect),
    substitutions(Subject, General, Matched, Theta, Sigma),
    copy_term(Required-Effect, Matched-Instance),
    (   is_list(State), ground(State)
    ->  listed_successor(Subject, Matched, Instance, Successor)
    ;   printed_successor(Subject, Matched, Instance, Successor)
    ).

read_effect(state(Bound, _, _, _), Eff, Effect) :-
    notation_pattern(Bound, Eff, Effect),
    Effect = state(Variables, _, Unequal, Removed),
    (   same_length(Variables, Bound), Unequal == [], forall(member(N, Removed), N = n(_, [_], []))
    ->  true
    ;   domain_error(effect_over_the_variables_of_pre_with_single_negative_fluents, Eff)
    ).

listed_successor(subject(_, state(_, Before, _, _), _, _), Pre, Eff, After) :-
    effect_change(Pre, Eff, Change),
    sets_change(Change, Sets),
    ground_succ(Before, Sets, After).

printed_successor(subject(Given, State0, Links, _), Pre, Eff, Successor) :-
    put_dict(world, Given, open, Knowledge),
    without_negatives(is_negative_of(Pre), State0, State),
    effect_change(Pre, Eff, Change),
    sets_change(Change, Sets),
    succ(Knowledge, State, Sets, Known),
    without_negatives(is_only_consumed(Pre, Eff), Known, Printed),
    tidied(Knowledge, touches(Sets), Printed, Tidy),
    state_notation(Links, Tidy-[], Successor-_).

:- meta_predicate without_negatives(1, +, -).

without_negatives(Test, state(Variables, P, Unequal, N0), state(Variables, P, Unequal, N)) :-
    exclude(Test, N0, N).

is_negative_of(state(_, _, _, Negatives), Negative) :-
    member(Other, Negatives), Other =@= Negative, !.

is_only_consumed(state(_, Consumed, _, _), Eff, n([], [Fluent], _)) :-
    memberchk(Fluent, Consumed),
    \+ is_negative_of(Eff, n([], [Fluent], [])).

%!  written_normal_form(+Pairs:list, -Normal:list) is det.
%
%   Pairs are `State-Value`. Normal, best first, lacks each that is subsumed by one worth at least as much.

written_normal_form(Pairs, Normal) :-
    must_be(list(pair), Pairs),
    pairs_keys_values(Pairs, States, Values),
    maplist(must_be(number), Values),
    maplist(read_state, States, Read),
    maplist(arg(2), Read, Patterns),
    written_world(Patterns, state([], [], [], []), Knowledge, _),
    get_dict(constants, Knowledge, Names),
    maplist(entry(Names), Pairs, Read, Entries),
    normal_form(covers, Entries, Kept),
    maplist(arg(3), Kept, Normal).

entry(Names, Pair, Read, Rank-(any-read(Subject, Read, Pair))) :-
    Pair = _-Value,
    Rank is 0 - float(Value),
    subject(Read, Names, Subject).

covers(read(_, General, _), read(Subject, _, _)) :-
    \+ \+ matches(Subject, General, _).
