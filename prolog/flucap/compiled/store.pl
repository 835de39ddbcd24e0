:- module(flucap_store,
          [ new_store/2, free_store/1, store_task/2, task_part/3, declare/2, declare_once/2, add_clause/1,
            store_trie/3, forget_trie/2, next_number/3, last_number/3, memo/4, holds_once/3, shown_value/3
          ]).
:- use_module(library(gensym), [gensym/2]).
:- use_module(library(lists), [last/2, member/2]).
:- use_module(library(varnumbers), [varnumbers/2]).

/** <module> Stores

A store is a module of dynamic predicates, tries and counters that belongs to one planning task.
Tasks share nothing, and freeing a store gives back all that it held. The names of freed stores are
used again, because a module itself is never reclaimed. They begin with `$`, which keeps them out of the toplevel's
suggestions.

Each predicate of a store is declared, written and read by one module, which exports what others may ask.
*/

:- dynamic spare/1, declared/2, trie/3, counter/3.

:- meta_predicate memo(+, +, -, 0), holds_once(+, +, 0).

%!  new_store(+Task:dict, -Store:atom) is det.

new_store(Task, Store) :-
    (   retract(spare(Spare)) -> Store = Spare ; gensym('$flucap_store_', Store) ),
    declare(Store, [task/1, task_part/2]),
    assertz(Store:task(Task)),
    forall(get_dict(Key, Task, Part), assertz(Store:task_part(Key, Part))).

%!  store_task(+Store:atom, -Task:dict) is det.
%!  task_part(+Store:atom, +Key:atom, ?Part) is semidet.
%
%   Task is the task of Store, and Part is its value for Key. task_part/3 avoids copying the whole task.

store_task(Store, Task) :- Store:task(Task).

task_part(Store, Key, Part) :- Store:task_part(Key, Own), !, Part = Own.

%!  shown_value(+Store:atom, +Inner:float, -Value:float) is det.
%
%   Value is the planner's Inner value, which is always a reward, in the objective's own unit.

shown_value(Store, Inner, Value) :-
    (   task_part(Store, objective, Objective), memberchk(Objective, [steps, cost])
    ->  task_part(Store, goal_reward, DeadEnd), Value is DeadEnd - Inner
    ;   Value = Inner
    ).

%!  free_store(+Store:atom) is det.

free_store(Store) :-
    forall(retract(declared(Store, Head)), retractall(Store:Head)),
    forall(retract(trie(Store, _, Trie)), trie_destroy(Trie)),
    forall(retract(counter(Store, _, Flag)), set_flag(Flag, 0)),
    asserta(spare(Store)).

%!  declare(+Store:atom, +Indicators:list) is det.
%!  declare_once(+Store:atom, +Indicators:list) is det.
%
%   Makes each `Name/Arity` an empty dynamic predicate of Store. declare_once/2 does nothing if that has been done.

declare(Store, Indicators) :-
    forall(member(Name/Arity, Indicators),
           ( functor(Head, Name, Arity),
             dynamic(Store:Name/Arity),
             retractall(Store:Head),
             assertz(declared(Store, Head))
           )).

declare_once(Store, Indicators) :-
    last(Indicators, Name/Arity),
    functor(Head, Name, Arity),
    (   declared(Store, Head) -> true ; declare(Store, Indicators) ).

%!  add_clause(+Clause) is det.
%
%   Asserts the compiled `Store:Clause`, with variables for its `'$VAR'(N)` terms.

add_clause(Compiled) :-
    varnumbers(Compiled, Clause),
    assertz(Clause).

%!  store_trie(+Store:atom, +Name:atom, -Trie) is det.
%
%   Trie is the trie of that name, which is made on first use.

store_trie(Store, Name, Trie) :-
    trie(Store, Name, Trie),
    !.
store_trie(Store, Name, Trie) :-
    trie_new(Trie),
    assertz(trie(Store, Name, Trie)).

%!  forget_trie(+Store:atom, +Name:atom) is det.
%
%   Destroys a trie. The table of memo/4 has the name of the module that calls it.

forget_trie(Store, Name) :- forall(retract(trie(Store, Name, Trie)), trie_destroy(Trie)).

%!  next_number(+Store:atom, +Name:atom, -Number:integer) is det.
%!  last_number(+Store:atom, +Name:atom, -Number:integer) is det.
%
%   next_number/3 gives 1, 2, 3, ... on successive calls with one Name. last_number/3 gives the latest number, or 0.

next_number(Store, Name, Number) :-
    (   counter(Store, Name, Flag)
    ->  true
    ;   atomic_list_concat([Store, Name], ' ', Flag),
        assertz(counter(Store, Name, Flag))
    ),
    get_flag(Flag, Last),
    Number is Last + 1,
    set_flag(Flag, Number).

last_number(Store, Name, Number) :- ( counter(Store, Name, Flag) -> get_flag(Flag, Number) ; Number = 0 ).

%!  memo(+Store:atom, +Key, -Value, :Goal) is det.
%!  holds_once(+Store:atom, +Key, :Goal) is semidet.
%
%   memo/4 caches the Value that Goal, which must succeed, binds on the first call with a variant of Key. holds_once/3
%   caches whether Goal succeeds. Each module has its own keys.

memo(Store, Key, Value, Module:Goal) :-
    store_trie(Store, Module, Trie),
    (   trie_lookup(Trie, Key, Known)
    ->  Value = Known
    ;   copy_term(Key, Original),
        once(Module:Goal),
        trie_update(Trie, Original, Value)
    ).

holds_once(Store, Key, Module:Goal) :-
    memo(Store, Key, Answer, Module:( \+ Goal -> Answer = false ; Answer = true )),
    Answer == true.
