:- encoding(utf8).
:- use_module('../../prolog/flucap').
:- use_module('../../prolog/flucap/calculus/ac1', [term_fluents/2]).

:- begin_tests(ac1).

multiset(Term, Sorted) :- term_fluents(Term, Fluents), msort(Fluents, Sorted).

test(associative_commutative_unit, all(x == [x])) :- ac1_unify((a ∘ b) ∘ 1 ∘ c, c ∘ (b ∘ a)).
test(ascii_spelling, all(X == [b])) :- ac1_unify(p(X) & q, q ∘ p(b)).
test(not_idempotent, fail) :- ac1_unify(a ∘ a, a).
test(unit_only, all(U == [1])) :- ac1_unify(a ∘ U, a).
test(every_match, all(X-U == [a-on(b, t), b-on(a, t)])) :- ac1_unify(on(X, t) ∘ U, on(a, t) ∘ on(b, t)).
test(equal_fluents_give_one_answer, all(X == [a])) :- ac1_unify(p(X) ∘ _, p(a) ∘ p(a)).
test(pairings_with_one_unifier, all(X-Y == [a-a])) :- ac1_unify(p(X) ∘ p(Y), p(a) ∘ p(a)).
test(two_variables, all(U-V == [(a∘b)-1, a-b, b-a, 1-(a∘b)])) :- ac1_unify(U ∘ V, a ∘ b).

test(variables_on_both_sides, Count == 2) :-
    aggregate_all(count, ( Left = p(_) ∘ _, Right = p(a) ∘ _, ac1_unify(Left, Right),
                           multiset(Left, L), multiset(Right, R), assertion(L == R) ), Count).

test(repeated_ac1_variable, error(domain_error(_, _))) :- ac1_unify(U ∘ U, a ∘ a).
test(matching_keeps_variables_rigid, fail) :- ac1_match(on(a, b), on(_, b)).
test(matching_binds_the_pattern, [nondet, true(X-U == Y-e)]) :- ac1_match(on(X, b) ∘ U, e ∘ on(Y, b)), var(Y).

% Against brute force: every assignment of constants, and what is left over.
test(complete_and_without_repeats, forall(between(1, 200, Seed))) :-
    set_random(seed(Seed)),
    findall(p(A, B), ( member(A, [a, b, c]), member(B, [a, b, c]), maybe ), Ground),
    Pattern = [p(A1, A2), p(A3, A4)],
    maplist(pick([_, _, a]), [A1, A2, A3, A4]),
    term_variables(Pattern, Used),
    foldl([F, T, F ∘ T]>>true, Ground, 1, Term),
    Pattern = [F1, F2],
    findall(Used, ac1_unify(F1 ∘ F2 ∘ _, Term), Found),
    findall(Used, ( maplist(constant, Used), F1 \== F2, subset(Pattern, Ground) ), Expected),
    msort(Found, Sorted),
    assertion(Sorted == Expected).

pick(List, Item) :- random_member(Item, List).
constant(C) :- member(C, [a, b, c]).

:- end_tests(ac1).
