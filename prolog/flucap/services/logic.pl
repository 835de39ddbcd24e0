:- module(flucap_service_logic, [ask/4]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [member/2, reverse/2]).
:- use_module('../calculus/writing', [name_variables/1, notation_text/2]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../reader/operators', [fresh_variables/3]).
:- use_module('../reader/pfc', [text_term/2]).
:- use_module('../toplevel/comparing', [ac1_unify/2, normalize/2, state_member/2, subsumed_by/4, succ/6]).
:- use_module('../toplevel/questions', [task_applicable/3, task_conjunction/4, task_predecessor/4, task_successor/5]).

/** <module> Service: the toplevel's questions, with text for terms
*/

%!  ask(+Store, +Question:atom, +Texts:list, -Answer) is det.
%
%   Each answer is `[Bindings, Results]`, where Bindings has `[Name, Text]` for the variables that it bound.

ask(Store, Question, Texts, data(Answers)) :-
    maplist(text_term, Texts, Written),
    fresh_variables(Written, Terms, Reversed),
    reverse(Reversed, Names),
    catch(findall(Answer, ( answer(Question, Store, Terms, Results), written(Names, Results, Answer) ), Answers),
          error(Formal, Context),
          not_a_state(Formal, Context)).

written(Names, Results, [Bindings, Out]) :-
    maplist(keep_name, Names),
    name_variables(Names-Results),
    findall([Name, Text],
            ( member(Name-Value, Names), Value \== '$VAR'(Name), is_named(Name), notation_text(Value, Text) ),
            Bindings),
    maplist(shown, Results, Out).

keep_name(Name-Value) :- ( var(Value), is_named(Name) -> Value = '$VAR'(Name) ; true ).
is_named(Name) :- \+ sub_atom(Name, 0, _, _, '_#').

not_a_state(Formal, Context) :-
    (   member(Formal, [type_error(_, _), domain_error(_, _), instantiation_error])
    ->  refuse(nowhere, "that is not a well-formed state or fluent term: ~W", [Formal, [max_depth(8), quoted(true)]])
    ;   throw(error(Formal, Context))
    ).

shown(number(Number), Number).
shown(text(Term), Text) :- notation_text(Term, Text).
shown(bindings(List), Pairs) :-
    findall([Name, Text], ( member(Variable = Value, List), notation_text(Variable, Name),
                            notation_text(Value, Text) ), Pairs).

answer(unifiers, _, [F, G], []) :- ac1_unify(F, G).
answer(member, _, [Ground, Z], []) :- state_member(Ground, Z).
answer(subsumption, _, [Z1, Z2], [bindings(Theta), bindings(Sigma)]) :- subsumed_by(Z1, Z2, Theta, Sigma).
answer(succ, _, [Z, Pre, Eff], [text(Next)]) :- succ(Z, Pre, Eff, _, _, Next).
answer(normalize, _, [Pairs], [text(Z), number(Value)]) :- normalize(Pairs, Normal), member(Z-Value, Normal).
answer(applicable, Store, [Z], [text(Action)]) :- task_applicable(Store, Z, Action).
answer(successors, Store, [Z, Action], [text(Action), number(P), text(Next)]) :-
    task_successor(Store, Z, Action, P, Next).
answer(predecessors, Store, [Z], [text(Action), text(Before)]) :- task_predecessor(Store, Z, Action, Before).
answer(conjunction, Store, [Z1, Z2], [text(Both)]) :- task_conjunction(Store, Z1, Z2, Both).
