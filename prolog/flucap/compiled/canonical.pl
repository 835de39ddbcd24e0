:- module(flucap_canonical, [components/2, canonical_form/4, templates/4]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3, maplist/4, partition/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [clumped/2, member/2, numlist/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2, pairs_keys_values/3, pairs_values/2]).
:- use_module('../calculus/fluents', [map_arguments/3]).

:- set_prolog_flag(optimise, true).

/** <module> Canonical forms of fluents up to renaming

Variables are `t(Sort, Id)`, as in the calculus; any other argument is a constant and is kept. The form of a
set of fluents lists them with `t(Sort, 1)`, `t(Sort, 2)`, ... for the variables, so it determines the
set up to renaming. Sets that are renamings of each other get one form, which is what lets a policy
find its entry for any ground state.

Objects are ordered by color refinement. Where that leaves a tie, one object is singled out and the
refinement goes on. The partial forms on the way are kept in a trie, and a later set follows a known
trail to its end if it can; so the first of some isomorphic sets decides the form of all.
*/

%!  components(+Fluents:list, -Components:list) is det.
%
%   Components partitions Fluents into lists that are connected through variables.

components(Fluents, Components) :-
    templates(Fluents, _, _, Templates),
    maplist(linked, Templates, Links),
    term_variables(Links, Roots),
    foldl(count, Roots, 1, _),
    pairs_keys_values(Pairs, Links, Fluents),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    pairs_values(Groups, Components).

linked(Template, Link) :-
    term_variables(Template, Variables),
    maplist(=(Link), Variables).

count(N, N, Next) :- Next is N + 1.

%!  templates(+Fluents:list, -Objects:list, -Variables:list, -Templates:list) is det.
%
%   Templates are Fluents with one of Variables for the identity of each of Objects.

templates(Fluents, Objects, Variables, Templates) :-
    findall(t(S, I), ( member(F, Fluents), compound(F), arg(_, F, t(S, I)), \+ atom(I) ), All),
    sort(All, Objects),
    pairs_keys_values(Pairs, Objects, Variables),
    list_to_assoc(Pairs, Table),
    maplist(template(Table), Fluents, Templates).

template(Table, Fluent, Template) :-
    map_arguments(placeholder(Table), Fluent, Template).

placeholder(Table, Argument, Term) :-
    (   Argument = t(Sort, Id), \+ atom(Id)
    ->  get_assoc(Argument, Table, Variable), Term = t(Sort, Variable)
    ;   Term = Argument
    ).

%!  canonical_form(+Trails, +Fluents:list, -Form:list, -Objects:list) is det.
%
%   The K-th of Objects is the one that Form numbers K. Trails is a trie, shared by all calls.

canonical_form(Trails, Fluents, Form, Ordered) :-
    templates(Fluents, Objects, Variables, Templates),
    (   Objects == []
    ->  msort(Fluents, Form), Ordered = []
    ;   incidence(Variables, Templates, Incident),
        Graph = graph(Variables, Templates, Incident),
        labels(Graph, Trails, Objects, Labels),
        form(Graph, Labels, Form),
        pairs_keys_values(Pairs, Labels, Objects),
        keysort(Pairs, Sorted),
        pairs_values(Sorted, Ordered)
    ).

labels(Graph, Trails, Objects, Labels) :-
    maplist(arg(1), Objects, Sorts),
    refined(Graph, Sorts, 0, Stable),
    (   labelled(Graph, known(Trails), Stable, Labels)
    ->  true
    ;   once(labelled(Graph, new(Trails), Stable, Labels))
    ).

% For each object, its fluents with `self` in its place.
incidence(Variables, Templates, Incident) :-
    foldl(occurrences, Templates, Pairs, []),
    copy_term(Variables-Pairs, Numbers-Numbered),
    foldl(count, Numbers, 1, _),
    pairs_keys(Numbered, Keys),
    pairs_values(Pairs, Fluents),
    pairs_keys_values(Keyed, Keys, Fluents),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Groups),
    pairs_values(Groups, Incident).

occurrences(Template, Pairs, Rest) :-
    term_variables(Template, Variables),
    foldl(occurrence(Template), Variables, Pairs, Rest).

occurrence(Template, Variable, [Variable-Seen|Rest], Rest) :-
    map_arguments(seen_from(Variable), Template, Seen).

seen_from(Variable, Argument, Term) :-
    (   Argument = t(_, Other), var(Other)
    ->  (   Other == Variable -> Term = self(0) ; Term = Other )
    ;   Term = Argument
    ).

form(graph(Variables, Templates, _), Colors, Form) :-
    copy_term(Variables-Templates, Colors-Fluents),
    msort(Fluents, Form).

% Colors are ranks from 1. Refinement is stable when a round makes no more of them.
refined(Graph, Keys, Count0, Stable) :-
    sort(Keys, Different),
    length(Different, Count),
    ranks(Keys, Colors),
    (   ( Count =:= Count0 ; length(Keys, Count) )
    ->  Stable = Colors
    ;   Graph = graph(Variables, _, Incident),
        copy_term(Variables-Incident, Colors-Colored),
        signatures(Colors, Colored, Signatures),
        refined(Graph, Signatures, Count, Stable)
    ).

signatures([], [], []).
signatures([Color|Colors], [Fluents|More], [Color-Sorted|Signatures]) :-
    msort(Fluents, Sorted),
    signatures(Colors, More, Signatures).

ranks(Keys, Ranks) :-
    pairs_keys_values(Pairs, Keys, Ranks),
    keysort(Pairs, Sorted),
    rank_sorted(Sorted, _, 0).

rank_sorted([], _, _).
rank_sorted([Key-Rank|Pairs], Previous, Last) :-
    (   Key == Previous -> Rank = Last ; Rank is Last + 1 ),
    rank_sorted(Pairs, Key, Rank).

labelled(Graph, Trail, Colors, Labels) :-
    msort(Colors, Sorted),
    clumped(Sorted, Counts),
    (   member(Tied-Size, Counts), Size > 1
    ->  singled_out(Graph, Tied, Colors, Keys),
        refined(Graph, Keys, 0, Finer),
        form(Graph, Finer, Form),
        variant_sha1(Form, Step),
        on_trail(Trail, Step),
        labelled(Graph, Trail, Finer, Labels)
    ;   Labels = Colors
    ).

on_trail(known(Trails), Step) :- trie_lookup(Trails, Step, _).
on_trail(new(Trails), Step) :- trie_update(Trails, Step, true).

% Objects with the very same fluents are interchangeable, so they are numbered in one go.
singled_out(graph(_, _, Incident), Tied, Colors, Keys) :-
    length(Colors, Count),
    numlist(1, Count, Positions),
    maplist(msort, Incident, Roles),
    maplist(entry, Colors, Roles, Entries),
    partition(has_color(Tied), Entries, Cell, _),
    pairs_values(Cell, CellRoles),
    sort(CellRoles, Different),
    member(Role, Different),
    maplist(split_key(Tied-Role), Entries, Positions, Keys).

entry(Color, Role, Color-Role).
has_color(Color, Color-_).

split_key(Chosen, Color-Role, Position, Color-Key) :-
    (   Color-Role == Chosen -> Key = Position ; Key = 0 ).
