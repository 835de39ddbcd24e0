:- module(flucap_toplevel_general,
          [ general_store/4, general_firing/5, general_holds/3, print_reasons/2, list_general_policy/1 ]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(library(terms), [same_functor/2]).
:- use_module('../calculus/ac1', [term_fluents/2]).
:- use_module('../calculus/writing', [name_variables/1, notation_text/2]).
:- use_module('../compiled/steps', [is_goal_situation/1, tell_situation/4]).
:- use_module('../compiled/store', [declare/2, free_store/1, task_part/3]).
:- use_module('../general/decisions', [general_decision/3, use_general_policy/3, written_rule/3]).
:- use_module('../general/explanations', [obstacle_text/3, rule_obstacle/3, rule_theta/4, state_theta/3]).
:- use_module('../general/listing', [clause_text/2, clause_texts/3, conjunction_text/2]).
:- use_module('../general/matching', [rule_match/4]).
:- use_module('../general/names', [policy_in_task/4]).
:- use_module('../general/sizes', [checked_policy/3]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../spaces/open_starts', [has_open_start/1]).
:- use_module('../spaces/tasks', [sources_store/3]).

/** <module> A general policy in the toplevel
*/

%!  general_store(+Sources:list, +File, +Text:string, -Store) is det.
%
%   Store is new, and has the problem of Sources with the policy in Text.

general_store(Sources, File, Text, Store) :-
    checked_policy(File, Text, Policy),
    sources_store(Sources, [abstraction(false), objective(probability)], Store),
    catch(once(adopt(Store, Policy)), Error, ( free_store(Store), throw(Error) )).

adopt(Store, Policy) :-
    must_fit(Store, Policy),
    use_general_policy(Store, Policy, Unknown),
    forall(member(unknown(_, Message, Position), Unknown),
           print_message(warning, error(flucap(input, Message, Position), _))),
    declare(Store, [written_policy/1]),
    assertz(Store:written_policy(Policy)).

must_fit(Store, policy(Settings, _, _)) :-
    (   has_open_start(Store)
    ->  refuse(nowhere, "a general policy needs a complete start, and this one is open", [])
    ;   get_dict(domain, Settings, Wanted), task_part(Store, domain, Own), Wanted \== Own
    ->  refuse(nowhere, "the policy is for the domain ~q, and this is ~q", [Wanted, Own])
    ;   true
    ).

%!  general_firing(+Store, +State, -Number:integer, -Action, -Theta:list) is semidet.
%
%   State is complete and no goal, and the rule with this Number decides in it.

general_firing(Store, State, Number, Action, Theta) :-
    enter_state(Store, State),
    \+ is_goal_situation(Store),
    general_decision(Store, First, Own),
    once(rule_match(Store, First, Own, Found)),
    Number-Theta = First-Found,
    (   Own == [] -> Action = done ; Action = Own ).

enter_state(Store, State) :-
    term_fluents(State, Fluents),
    (   ground(Fluents), State \= (_, _)
    ->  tell_situation(Store, empty, [], Fluents)
    ;   refuse(nowhere, "a general policy is asked about complete states: give a list of ground fluents", [])
    ).

%!  general_holds(+Store, +State, ?Condition) is nondet.
%
%   Condition, a fluent term in the names of the policy, is true in the complete State. The answers come in order.

general_holds(Store, State, Condition) :-
    Store:written_policy(policy(Settings, _, Definitions)),
    (   var(Condition)
    ->  distinct(Condition, ( member(definition(Head, _, _), Definitions), same_functor(Head, Condition) ))
    ;   true
    ),
    term_variables(Condition, Variables),
    copy_term(Variables-Condition, Names-Named),
    name_variables(Names),
    term_fluents(Named, Operands),
    Question = definition('the question', state(Operands, []), nowhere),
    policy_in_task(Store, policy(Settings, [], [Question|Definitions]), policy(_, _, [definition(_, Own, _)|_]), Unknown),
    forall(member(unknown(_, Message, nowhere), Unknown), refuse(nowhere, "~w", [Message])),
    enter_state(Store, State),
    findall(Objects, ( state_theta(Store, Own, Theta), maplist(object_of(Theta), Names, Objects) ), All),
    sort(All, Answers),
    member(Variables, Answers).

object_of(Theta, '$VAR'(Name), Object) :- memberchk(Name = Object, Theta).

%!  print_reasons(+Store, +State) is det.
%
%   Prints the rule that fires in the complete State, after the reason why each rule before it does not.

print_reasons(Store, State) :-
    enter_state(Store, State),
    (   is_goal_situation(Store)
    ->  format("This state is a goal, so no rule is asked.~n")
    ;   ( general_decision(Store, Last, Action) -> true ; Last = inf ),
        forall(( written_rule(Store, Number, Rule), Number =< Last, clause_text(Rule, Text) ),
               ( format("~t~d~4|  ~w~n", [Number, Text]), print_reason(Store, Number, Action) ))
    ).

print_reason(Store, Number, Action) :-
    (   rule_obstacle(Store, Number, obstacle(Kind, Condition, Theta))
    ->  conjunction_text(Condition, Text),
        obstacle_text(Kind, Text, Verdict)
    ;   rule_theta(Store, Number, Action, Theta), Verdict = fires
    ),
    format("~t~8|~w", [Verdict]),
    foldl(print_binding, Theta, ", with", _),
    nl.

print_binding(Name = Object, Joint, ",") :- notation_text(Object, Text), format("~w ~w = ~w", [Joint, Name, Text]).

%!  list_general_policy(+Store) is det.

list_general_policy(Store) :-
    Store:written_policy(policy(_, Rules, Definitions)),
    forall(( nth1(Number, Rules, Rule), clause_texts(Rule, Action, Condition) ),
           format("~t~d~5|  ~w~t~36| ~w~n", [Number, Action, Condition])),
    forall(( member(Definition, Definitions), clause_texts(Definition, Head, Body) ),
           format("where  ~w~t~36| ~w~n", [Head, Body])).
