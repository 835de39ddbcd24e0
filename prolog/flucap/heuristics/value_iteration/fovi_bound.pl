:- module(flucap_fovi_bound, [fovi_bound/2]).
:- use_module(library(assoc), [gen_assoc/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../../calculus/knowledge', [closed_world/2]).
:- use_module('../../calculus/subsumption', [subsumes/3]).
:- use_module('../../compiled/store', [declare/2]).
:- use_module('../../fovi/catalog', [catalog_pattern/3]).
:- use_module('../../fovi/completion', [db_state/3]).
:- use_module('../../fovi/iteration', [current_values/3]).
:- use_module('../../fovi/reversal', [forget_closed_seeds/1]).
:- use_module('../../fovi/values', [values_index/3]).

/** <module> The paper's heuristic: some iterations of FOVI

The optimistic start is the ceiling, which no state exceeds. An exact backup is monotone and leaves the optimum as it
is, so every iteration from there is an upper bound too.
*/

%!  fovi_bound(+Store, -Bound) is det.
%
%   Bound, for bounds.pl, is the value function of the last finished iteration. FOVI must have begun optimistically.

fovi_bound(Store, value(flucap_fovi_bound:fovi_value(Store))) :-
    declare(Store, [class_value/2, pattern_value/2, fovi_world/1]),
    forget_closed_seeds(Store), garbage_collect, trim_stacks,      % the search needs that memory
    current_values(Store, Knowledge, Pairs),
    values_index(Knowledge, Pairs, index(Entries, ByClass)),
    forall(gen_assoc(Class, ByClass, Value), assertz(Store:class_value(Class, Value))),
    forall(( member(entry(Value, Id, _), Entries), catalog_pattern(Store, Id, Pattern) ),
           assertz(Store:pattern_value(Value, Pattern))),
    closed_world(Knowledge, Closed),
    assertz(Store:fovi_world(Closed)).

:- public fovi_value/4.

fovi_value(Store, Id, Db, Value) :-
    (   Store:class_value(Id, Known) -> true ; Known = 0.0 ),
    (   once(Store:pattern_value(Best, _)), Best > Known,
        Store:fovi_world(Knowledge),
        db_state(Store, Db, State),
        Store:pattern_value(Worth, Pattern),
        ( Worth =< Known -> true ; subsumes(Knowledge, Pattern, State) )
    ->  Value is max(Worth, Known)
    ;   Value = Known
    ).
