:- encoding(utf8).
:- use_module('../../prolog/flucap').

% The worked examples of Hölldobler, Karabaev and Skvortsova (2006), and the places that need care.

:- begin_tests(paper).

figure_1((on(X, a) ∘ on(a, table), {on(_, X), holding(_)})).

test(z1_is_a_member) :- figure_1(Z), state_member([on(b, a), on(a, table)], Z).
test(z2_is_not, fail) :- figure_1(Z), state_member([on(b, a), on(a, table), holding(c)], Z).
test(covered_block_is_not, fail) :- figure_1(Z), state_member(on(c, b) ∘ on(b, a) ∘ on(a, table), Z).
test(figure_1b) :- state_member([on(b, a), on(a, table), holding(c)], (on(X, a) ∘ on(a, table), {on(_, X)})).

test(forward, [nondet, true(Theta-Sigma == [X = X1, Y = b]-[X2 = W])]) :-
    forward((on(b, table) ∘ on(X1, b) ∘ e, {on(X2, X1)}), (on(X, Y) ∘ e, {on(W, X)}), Theta, Sigma).

test(succ, Successors =@= [X1-(holding(X1) ∘ on(b, table), {on(X1, b)})]) :-
    findall(X1-Z, succ((on(b, table) ∘ on(X1, b) ∘ e, {on(_, X1)}),
                       (on(X, Y) ∘ e, {on(_, X)}), (holding(X), {on(X, Y)}), _, _, Z), Successors).

test(subsumption, [nondet, true(Theta-Sigma == [X2 = X1]-[Y1 = X1])]) :-
    subsumed_by((on(X1, a) ∘ on(a, table), {red(Y1)}), (on(X2, a), {red(X2)}), Theta, Sigma).

test(subsumption_is_one_way, fail) :- subsumed_by((on(X, a), {red(X)}), (on(_, a) ∘ on(a, table), {red(_)})).
test(reward_state) :- subsumed_by((on(b, a) ∘ on(a, table), {}), (on(_, a), {})).
test(no_reward_state, fail) :- subsumed_by((on(a, table), {}), (on(_, a), {})).

test(choices_probabilities_and_cost, [nondet, true(Cost-Odds == 3-[pickupS(a, b)-0.75, pickupF(a, b)-0.25])]) :-
    tmp_file_stream(File, Out, [extension(pfc)]),
    format(Out, "action(pickup(X,Y)). cost(pickup(X,Y), 3).
        choice(pickup(X,Y), pickupS(X,Y)). choice(pickup(X,Y), pickupF(X,Y)).
        prob(pickupS(X,Y), pickup(X,Y), 0.75). prob(pickupF(X,Y), pickup(X,Y), 0.25).
        pre(pickupS(X,Y), (on(X,Y) & e, {on(W,X)})). eff(pickupS(X,Y), (holding(X), {on(X,Y)})).
        pre(pickupF(X,Y), (on(X,Y) & e, {on(W,X)})). eff(pickupF(X,Y), on(X,Y) & e).
        init((e, {})).", []),
    close(Out),
    load_problem(File),
    once(( applicable((on(a, b) ∘ on(c, d) ∘ e, {on(_, a)}), Action), cost(Action, Cost) )),
    findall(Choice-P, prob(Choice, Action, P), Odds).

test(two_fluents_never_fall_on_one, fail) :- state_member([lit(a)], lit(_) ∘ lit(_)).
test(variables_may_name_one_object) :- state_member([p(a), q(a)], p(_) ∘ q(_)).
test(inequality, fail) :- state_member([p(a), q(a)], p(X) ∘ q(Y) ∘ X ≠ Y).
test(sigma_cannot_bind_a_variable_of_p, fail) :- subsumed_by((p(X) ∘ q(b), {red(X)}), (q(Y), {red(Y)})).
test(one_name_in_two_negatives_is_two_locals, fail) :- state_member([q(a)], (1, {p(X), q(X)})).

test(falsified_negative_is_weakened, Zs =@= [(holding(X), {holding(V) ∘ V ≠ X})]) :-
    findall(Z, succ((free(_), {holding(_)}), free(B), holding(B), _, _, Z), Zs).

test(possibly_equal_fluent_is_dropped, Zs =@= [(q(_), {})]) :-
    findall(Z, succ(p(_) ∘ q(_), p(X), q(X), _, _, Z), Zs).

test(a_consumed_fluent_ends_its_exception, Zs =@= [(holding(_) ∘ base(Y), {on(_, Y)})]) :-
    findall(Z, succ((on(A, B) ∘ base(B), {on(W, B) ∘ W ≠ A}), on(X, _), holding(X), _, _, Z), Zs).

test(negatives_together_imply_one) :-
    subsumed_by((p(X) ∘ q(Y), {r(W, Y) ∘ W ≠ X, r(X, Y)}), (q(Z), {r(_, Z)})).

test(all_different, all(G == [[p(a), q(b), r(c)]])) :-
    member(G, [[p(a), q(b), r(c)], [p(a), q(b), r(a)], [p(a), q(b), r(k)]]),
    state_member(G, p(X) ∘ q(Y) ∘ r(Z) ∘ ≠(X, Y, Z, k)).
test(all_different_in_ascii) :- subsumed_by(p(X) & q(Y) & \=(X, Y, k), p(U) & (U \= k)).

test(a_list_is_a_state) :- subsumed_by([on(a, b)], on(_, _)).
test(a_list_is_complete) :- subsumed_by([on(a, b)], (on(X, _), {on(_, X), holding(_)})).
test(a_list_covers_only_itself, all(Z == [[q, p]])) :- member(Z, [[q, p], [p], [p, q, r], p ∘ q]), subsumed_by(Z, [p, q]).
test(variables_of_a_list_may_coincide, fail) :- subsumed_by([on(_, _)], (1, {on(W, W)})).
test(succ_of_a_list, all(Z == [[holding(a), on(b, table)]])) :-
    succ([e, on(a, b), on(b, table)], (on(X, _) ∘ e, {on(_, X)}), holding(X), _, _, Z).
test(lists_are_normalized, Normal =@= [p(_)-2]) :- normalize([[p(a)]-1, p(_)-2], Normal).

:- end_tests(paper).
