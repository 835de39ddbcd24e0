:- encoding(utf8).
:- module(flucap_service_general, [describe/2, adopt/3, adopt_candidate/3, decide/3, explain/3, run_ahead/5]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../compiled/steps', [is_goal_situation/1, tell_situation/4]).
:- use_module('../general/decisions', [general_decision/3, use_general_policy/3, written_rule/3]).
:- use_module('../general/explanations', [obstacle_text/3, rule_obstacle/3, rule_theta/4]).
:- use_module('../general/foresight', [foreseen_steps/4]).
:- use_module('../general/listing', [clause_text/2, clause_texts/3, conjunction_text/2, definition_texts/3, rule_texts/3]).
:- use_module('../general/sizes', [checked_policy/3]).
:- use_module('../general/syntax', [text_policy/3]).

/** <module> Service: reading a general policy, and asking it

A Source is `File-Text`. The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  describe(+Source, -Answer) is det.
%
%   Answer has a policy's settings, its rules as `[Action, State]`, and its definitions as `[Fluent, Meaning]`. Its
%   `clauses` are the rules and then the definitions, as clause_texts/3 writes them.

describe(File-Text, data(_{settings: Settings, rules: RuleTexts, definitions: DefinitionTexts, clauses: Clauses})) :-
    checked_policy(File, Text, policy(Settings, Rules, Definitions)),
    findall([Head, Body], ( ( member(Own, Rules) ; member(Own, Definitions) ), clause_texts(Own, Head, Body) ), Clauses),
    findall([Action, State], ( member(Rule, Rules), rule_texts(Rule, Action, State) ), RuleTexts),
    findall([Head, Body], ( member(Own, Definitions), definition_texts(Own, Head, Body) ), DefinitionTexts).

%!  adopt(+Store, +Source, -Answer) is det.
%
%   Makes the general policy in Source the policy of Store. Answer has `[Name, Arity, Message, Position]` for each
%   fluent of the policy that the task never mentions.

adopt(Store, File-Text, data(Answer)) :-
    text_policy(File, Text, Policy),
    use_general_policy(Store, Policy, Unknown),
    maplist(unknown, Unknown, Answer).

%!  adopt_candidate(+Store, +Source, -Answer) is det.
%
%   As adopt/3, for a list of the learner on a problem that the learner has made. That problem may lack an object which
%   the list names, and no fluent is then true of that object.

adopt_candidate(Store, File-Text, data([])) :-
    text_policy(File, Text, policy(Settings, Rules, Definitions)),
    put_dict(any_object, Settings, true, Lenient),
    use_general_policy(Store, policy(Lenient, Rules, Definitions), _).

unknown(unknown(Name/Arity, Message, at(File, Line, Column)), [Name, Arity, Message, [File, Line, Column]]).

%!  decide(+Store, +Change, -Answer) is det.
%
%   Change is `told(Base, Leaving, Coming)`, for tell_situation/4. The answer is the action, or null for `done`.

decide(Store, told(Base, Leaving, Coming), data(term(Action))) :-
    tell_situation(Store, Base, Leaving, Coming),
    (   \+ is_goal_situation(Store), general_decision(Store, _, Found) -> Action = Found ; Action = [] ).

%!  explain(+Store, +Change, -Answer) is det.
%
%   Answer has `[Number, Text, Kind, Condition, Words, Theta]` for each rule, as rule_obstacle/3 describes them.
%   If a rule fires, Answer has only that rule, with the Kind `fires`. In a goal it is empty.

explain(Store, told(Base, Leaving, Coming), data(Answer)) :-
    tell_situation(Store, Base, Leaving, Coming),
    (   is_goal_situation(Store)
    ->  Answer = []
    ;   general_decision(Store, Number, Action)
    ->  rule_text(Store, Number, Text), rule_theta(Store, Number, Action, Theta),
        maplist(binding, Theta, Pairs), Answer = [[Number, Text, fires, "", fires, Pairs]]
    ;   findall([Number, Text, Kind, Shown, Words, Pairs],
                ( rule_text(Store, Number, Text), rule_obstacle(Store, Number, obstacle(Kind, Condition, Theta)),
                  conjunction_text(Condition, Shown), obstacle_text(Kind, Shown, Words), maplist(binding, Theta, Pairs)
                ),
                Answer)
    ).

rule_text(Store, Number, Text) :- written_rule(Store, Number, Rule), clause_text(Rule, Text).

binding(Name = Object, [Name, Object]).

%!  run_ahead(+Store, +Change, +Most:integer, +Least:float, -Answer) is det.
%
%   Answer has `[Action, Outcomes, IsGoal]` for each step of foreseen_steps/4, from the situation after Change.

run_ahead(Store, told(Base, Leaving, Coming), Most, Least, data(Answer)) :-
    tell_situation(Store, Base, Leaving, Coming),
    foreseen_steps(Store, Most, Least, Steps),
    maplist(foreseen, Steps, Answer).

foreseen(goal, [literal(null), [], literal(true)]).
foreseen(stuck, [literal(null), [], literal(false)]).
foreseen(unlisted(Action), [term(Action), literal(null), literal(false)]).
foreseen(step(Action, Outcomes), [term(Action), Items, literal(false)]) :- maplist(outcome, Outcomes, Items).

outcome(outcome(P, Leaving, Coming), [P, Old, New]) :- maplist(maplist(term), [Leaving, Coming], [Old, New]).

term(Term, term(Term)).
