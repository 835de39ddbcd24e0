:- encoding(utf8).
:- use_module('../../prolog/flucap').

% Random abstract states against all 256 ground states over p/1, q/1 and r/2 on two objects.

:- begin_tests(lifted).

object(O) :- member(O, [a, b]).
ground_fluent(F) :- member(F, [p(_), q(_), r(_, _)]), term_variables(F, Vs), maplist(object, Vs).
ground_state(State) :- findall(F, ground_fluent(F), All), sub_list(All, State).
sub_list([], []).
sub_list([X|Xs], Ys) :- sub_list(Xs, Zs), ( Ys = Zs ; Ys = [X|Zs] ).

pick(List, Item) :- random_member(Item, List).
random_fluent(Terms, F) :- pick([p(_), q(_), r(_, _)], F), term_variables(F, Vs), maplist(pick(Terms), Vs).
several(Low, High, Goal, List) :- random_between(Low, High, N), length(List, N), maplist(Goal, List).

% A state is s(Fluents, Inequalities, Negatives), which the reference below reads directly.
random_state(Most, s(P, Unequal, Ns)) :-
    several(1, Most, random_fluent([_, _, a]), P),
    term_variables(P, Vs),
    (   Vs = [X|_], maybe(0.3) -> pick([a|Vs], Y), Unequal = [X-Y] ; Unequal = [] ),
    several(0, 2, random_negative([a|Vs]), Ns).

random_negative(Terms, N) :- Local = _, several(1, 2, random_fluent([Local, Local|Terms]), N).

written(s(P, Unequal, Ns), (Positive, Negatives)) :-
    joined(P, Fluents),
    (   Unequal = [X-Y] -> Positive = Fluents ∘ X ≠ Y ; Positive = Fluents ),
    maplist(joined, Ns, Negatives).
joined([], 1).
joined([F|Fs], F ∘ Term) :- joined(Fs, Term).

holds(Fluents, State) :- term_variables(Fluents, Vs), maplist(object, Vs), is_set(Fluents), subset(Fluents, State).
instance(s(P, Unequal, Ns), State) :-
    holds(P, State), \+ member(X-X, Unequal), \+ ( member(N, Ns), holds(N, State) ).

test(membership, forall(between(1, 150, Seed))) :-
    set_random(seed(Seed)),
    random_state(3, S), written(S, Z),
    forall(ground_state(G), assertion(( \+ \+ instance(S, G) -> state_member(G, Z) ; \+ state_member(G, Z) ))).

test(subsumption_is_sound, true(Count > 100)) :-
    aggregate_all(count,
                  ( between(1, 4000, Seed), set_random(seed(Seed)),
                    random_state(4, S1), random_state(1, S2), written(S1, Z1), written(S2, Z2),
                    subsumed_by(Z1, Z2),
                    forall(( ground_state(G), \+ \+ instance(S1, G) ), assertion(instance(S2, G)))
                  ),
                  Count).

test(succ_covers_every_ground_successor, true(Count > 100)) :-
    aggregate_all(count,
                  ( between(1, 4000, Seed), set_random(seed(Seed)),
                    random_state(3, S), random_state(1, Pre), Pre = s(Consumed, _, _),
                    term_variables(Consumed, Vs),
                    several(0, 2, random_fluent([b|Vs]), Added),
                    several(0, 1, random_fluent([_|Vs]), Removed),
                    written(S, Z), written(Pre, PreZ), joined(Added, AddedTerm),
                    succ(Z, PreZ, (AddedTerm, Removed), Theta, _, Next),
                    copy_term(Next, Covering),
                    maplist(call, Theta),
                    forall(( ground_state(G), instance(S, G) ),
                           ( assertion(instance(Pre, G)),
                             findall(F, ( member(F, G), \+ memberchk(F, Consumed), \+ memberchk(F, Removed) ), Kept),
                             append(Added, Kept, After),
                             assertion(state_member(After, Covering))
                           ))
                  ),
                  Count).

:- end_tests(lifted).
