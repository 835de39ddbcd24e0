:- use_module('../../prolog/flucap/compiled/canonical').

:- begin_tests(canonical).

edge(A-B, e(t(1, A), t(1, B))).
form(Trails, Edges, Form) :- maplist(edge, Edges, Fluents), canonical_form(Trails, Fluents, Form, _).

renamed(Edges, Renamed) :-
    numlist(1, 8, Nodes), random_permutation(Nodes, Images),
    findall(X-Y, ( member(A-B, Edges), nth1(A, Images, X), nth1(B, Images, Y) ), Unordered),
    random_permutation(Unordered, Renamed).

% Color refinement sees no difference between any two nodes of these graphs but the hub.
rings(Rings, Edges) :- findall(7-N, between(1, 6, N), Spokes), append(Rings, Spokes, Edges).

test(a_ring_of_six_is_not_two_of_three, true(Six \== Threes)) :-
    trie_new(Trails),
    rings([1-2, 2-3, 3-4, 4-5, 5-6, 6-1], A), form(Trails, A, Six),
    rings([1-2, 2-3, 3-1, 4-5, 5-6, 6-4], B), form(Trails, B, Threes).

test(ties_between_unlike_objects, forall(between(1, 30, Seed))) :-
    set_random(seed(Seed)), trie_new(Trails),
    rings([1-2, 2-1, 3-4, 4-5, 5-6, 6-3], Edges),
    renamed(Edges, A), renamed(Edges, B),
    form(Trails, A, Form), form(Trails, B, Other),
    assertion(Form == Other).

test(renamings_share_a_form_that_determines_them, forall(between(1, 300, Seed))) :-
    set_random(seed(Seed)), trie_new(Trails),
    findall(A-B, ( between(1, 7, A), between(1, 7, B), maybe(0.15) ), Edges),
    renamed(Edges, Renamed),
    maplist(edge, Edges, Fluents),
    canonical_form(Trails, Fluents, Form, Objects),
    form(Trails, Renamed, Other),
    findall(e(X, Y), ( member(e(t(_, I), t(_, J)), Form), nth1(I, Objects, X), nth1(J, Objects, Y) ), Back),
    msort(Back, Sorted),
    assertion(Form-Sorted == Other-Fluents).

:- end_tests(canonical).
