:- encoding(utf8).
:- module(flucap_policy_sizes, [checked_policy/3, must_be_small/1]).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, put_assoc/4]).
:- use_module(library(lists), [append/3, clumped/2, member/2, nth0/3]).
:- use_module('../calculus/fluents', [fluent_predicate/2]).
:- use_module('../reader/errors', [refuse/4]).
:- use_module(numbers, [comparison/4]).
:- use_module(strata, [definition_groups/2]).
:- use_module(syntax, [body_states/2, offset_position/4, place_position/3, state_operand/3, text_policy/3]).

/** <module> The limits on the size of a general policy

Compiling a policy takes more than linear time in two ways. A definition is compiled into each clause that uses it, so
40 definitions that each use the last one twice would never be compiled. And AC1 adds an inequality for each two fluents
of one predicate in a conjunction. The *unfolded size* of a policy counts both. The limits are listed in
docs/reference/policy-language.md.
*/

limit(characters, 1000000, "characters").
limit(rules, 2000, "rules").
limit(definitions, 300, "definitions").
limit(operands, 100, "operands in one rule or definition").
limit(alike, 32, "fluents of one predicate in a conjunction").
limit(arguments, 50, "arguments in the head of a definition").
limit(unfolded, 50000, "operands once its definitions are unfolded and its fluents are kept apart").

%!  checked_policy(+File, +Text:string, -Policy) is det.
%
%   Policy is that of text_policy/3. It is stratified, and within the limits.
%   @error flucap(limit, Message, Position) at the first place that is past a limit.

checked_policy(File, Text, Policy) :-
    limit(characters, Most, _),
    (   string_length(Text, Length), Length > Most
    ->  offset_position(File, Text, Most, Position), refuse_past(characters, Position)
    ;   text_policy(File, Text, Policy)
    ),
    must_be_small(Policy).

%!  must_be_small(+Policy) is det.
%
%   @error flucap(limit, Message, Position) unless Policy is stratified and within the limits on its clauses.

must_be_small(policy(_, Rules, Definitions)) :-
    must_be_few(rules, Rules),
    must_be_few(definitions, Definitions),
    append(Rules, Definitions, Clauses),
    maplist(must_be_narrow, Clauses),
    definition_groups(Definitions, Groups),
    definition_sizes(Definitions, Groups, Sizes),
    foldl(must_fit(Sizes), Clauses, 0, _).

must_be_few(Limit, Clauses) :-
    limit(Limit, Most, _),
    (   nth0(Most, Clauses, Clause) -> refuse_clause(Limit, Clause) ; true ).

must_be_narrow(Clause) :-
    aggregate_all(count, ( clause_state(Clause, State), state_operand(State, _, _) ), Operands),
    must_be_within(operands, Operands, Clause),
    forall(predicate_count(Clause, _, Count), must_be_within(alike, Count, Clause)),
    (   Clause = definition(Head, _, _)
    ->  fluent_predicate(Head, _/Arity), must_be_within(arguments, Arity, Clause)
    ;   true
    ).

must_fit(Sizes, Clause, Total0, Total) :-
    unfolded_size(Sizes, Clause, Size),
    Total is Total0 + Size,
    must_be_within(unfolded, Total, Clause).

must_be_within(Limit, Count, Clause) :-
    limit(Limit, Most, _),
    (   Count =< Most -> true ; refuse_clause(Limit, Clause) ).

refuse_clause(Limit, Clause) :-
    arg(3, Clause, Place),
    place_position(Place, [], Position),
    refuse_past(Limit, Position).

refuse_past(Limit, Position) :-
    limit(Limit, Most, Things),
    refuse(limit, Position, "a general policy may have at most ~D ~w", [Most, Things]).

clause_state(Clause, State) :-
    arg(2, Clause, Body),
    body_states(Body, States),
    member(State, States).

% Sizes has the unfolded size of each defined predicate that is not recursive. A recursive one is looked up in a table,
% and is not unfolded. A predicate depends on more predicates than any of those does, which gives the order.
definition_sizes(Definitions, Groups, Sizes) :-
    findall(Count-Predicate, ( member(Predicate-group([], Used), Groups), length(Used, Count) ), Pairs),
    keysort(Pairs, Ordered),
    empty_assoc(None),
    foldl(with_size(Definitions), Ordered, None, Sizes).

with_size(Definitions, _-Predicate, Sizes0, Sizes) :-
    aggregate_all(sum(Own),
                  ( member(Definition, Definitions), arg(1, Definition, Head), fluent_predicate(Head, Predicate),
                    unfolded_size(Sizes0, Definition, Unfolded), Own is max(1, Unfolded)
                  ),
                  Size),
    put_assoc(Predicate, Sizes0, Size, Sizes).

unfolded_size(Sizes, Clause, Size) :-
    aggregate_all(sum(Count * (1 + Inner) + Count * (Count - 1) // 2),
                  ( predicate_count(Clause, Predicate, Count),
                    ( get_assoc(Predicate, Sizes, Inner) -> true ; Inner = 0 )
                  ),
                  Size).

% One conjunction of Clause has Count operands of Predicate.
predicate_count(Clause, Predicate, Count) :-
    clause_state(Clause, state(Positive, Negatives)),
    member(Operands, [Positive|Negatives]),
    findall(Own, ( member(Operand, Operands), operand_predicate(Operand, Own) ), All),
    msort(All, Sorted),
    clumped(Sorted, Counts),
    member(Predicate-Count, Counts).

% A type, an equality and a comparison are no fluents. Each is its own kind, since AC1 does not keep two apart.
operand_predicate(Operand, Operand) :- memberchk(Operand, [_:_, _ = _, _ \= _, '≠'(_, _)]), !.
operand_predicate(Operand, Operand) :- comparison(Operand, _, _, _), !.
operand_predicate(goal(Atom), goal(Predicate)) :- !, operand_predicate(Atom, Predicate).
operand_predicate(not(Atom), not(Predicate)) :- !, fluent_predicate(Atom, Predicate).
operand_predicate(Fluent, Predicate) :- fluent_predicate(Fluent, Predicate).
