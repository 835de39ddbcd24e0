:- encoding(utf8).
:- module(flucap_class_notation, [class_notation/4]).
:- use_module(library(apply), [foldl/4, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2, subset/2]).
:- use_module(library(occurs), [sub_term/2, sub_var/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../calculus/fluents', [map_arguments/3]).
:- use_module('../calculus/notation', [linked/3, pattern_notation/2]).
:- use_module('../reader/task', [typed_objects/3]).
:- use_module(objects, [code_class/3, code_name/3, object_code/3, rigid_facts/2]).
:- use_module(store, [memo/4, store_task/2]).

/** <module> States over classes of objects, in the paper's notation

The notation has no classes. So a variable is described by the type and the rigid facts that the objects of its class
share, and is set apart from any other object that has those too.
*/

%!  class_notation(+Store, +Classes:list, +State-Extra, -Written-Plain) is det.
%
%   State and the list Extra of fluents or actions are over `t(Class, Code)`. Those of Classes become variables, and the
%   others the names of their objects.

class_notation(Store, Classes, state(_, P0, _, N0)-Extra, Written-Plain) :-
    findall(Term, ( sub_term(Term, P0-N0-Extra), compound(Term), Term = t(Class, _), integer(Class) ), All),
    sort(All, Terms),
    maplist(term_link(Store, Classes), Terms, Links),
    linked(Links, P0-N0-Extra, Changing-N-Plain),
    include(is_variable_link, Links, Variables),
    foldl(described(Store, Changing), Variables, Rigid-Rivals, []-[]),
    append(Changing, Rigid, P),
    apart(Variables, Unequal, Rivals),
    pattern_notation(state([], P, Unequal, N), Written).

term_link(Store, Classes, t(Class, Code), t(Class, Code)-Term) :-
    (   memberchk(Class, Classes) -> true ; code_name(Store, Code, Term) ).

is_variable_link(_-Term) :- var(Term).

apart([], Rest, Rest).
apart([t(Class, _)-X|Variables], Unequal, Rest) :-
    foldl(unless_other_class(Class, X), Variables, Unequal, Later),
    apart(Variables, Later, Rest).

unless_other_class(Class, X, t(Other, _)-Y, Unequal, Rest) :-
    (   Other == Class -> Unequal = [X-Y|Rest] ; Unequal = Rest ).

described(Store, Fluents, t(Class, _)-X, Described-Unequal, MoreDescribed-MoreUnequal) :-
    memo(Store, class(Class), X-Type-Facts-Rivals, class_description(Store, Class, X, Type, Facts, Rivals)),
    (   Type == object, ( Facts \== [] ; sub_var(X, Fluents) ) -> Own = Facts ; append(Facts, [X:Type], Own) ),
    append(Own, MoreDescribed, Described),
    foldl(unlike(X), Rivals, Unequal, MoreUnequal).

unlike(X, Rival, [X-Rival|Rest], Rest).

class_description(Store, Class, X, Type, Facts, Rivals) :-
    once(code_class(Store, Code, Class)),
    code_name(Store, Code, Name),
    rigid_facts(Store, Rigid),
    findall(X-Fact, ( member(Own, Rigid), sub_var(Name, Own), map_arguments(opened(Name, X), Own, Fact), Fact \== Own ),
            Pairs),
    pairs_keys_values(Pairs, Xs, Facts),
    maplist(=(X), Xs),
    narrowest_type(Store, Name, Type, Objects),
    findall(X, ( member(X, Objects), subset(Facts, Rigid), \+ is_of_class(Store, X, Class) ), Rivals).

is_of_class(Store, Name, Class) :- object_code(Store, Name, Code), code_class(Store, Code, Class).

opened(Name, X, Argument, Term) :- ( Argument == Name -> Term = X ; Term = Argument ).

narrowest_type(Store, Name, Type, Objects) :-
    store_task(Store, Task),
    get_dict(objects, Task, Typed),
    memberchk(Name-Types, Typed),
    findall(Count-(Own-Names),
            ( ( Own = object ; member(Own, Types) ), typed_objects(Task, [Own], Names), length(Names, Count) ),
            Sizes),
    keysort(Sizes, [_-(Type-Objects)|_]).
