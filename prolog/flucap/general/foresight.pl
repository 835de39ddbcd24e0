:- module(flucap_policy_foresight, [foreseen_steps/4]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2, reverse/2, sum_list/2]).
:- use_module('../compiled/effects', [events_outcomes/3, outcome_bound/2]).
:- use_module('../compiled/situation', [change_situation/3]).
:- use_module('../compiled/steps', [is_goal_situation/1, situation_change/4, situation_events/3]).
:- use_module(decisions, [general_decision/3]).

/** <module> What a general policy will do from the situation, if each action has its likeliest outcome

An agent looks ahead in this way. It gets many steps for one request, and keeps them for when it takes them.
*/

% The outcomes of an action are not listed if they may be more.
most_outcomes(64).

%!  foreseen_steps(+Store, +Most:integer, +Least:float, -Steps:list) is det.
%
%   Steps has an item for each of at most Most states, beginning with the situation: `goal`, `stuck`, `unlisted(Action)`
%   or `step(Action, Outcomes)`. Outcomes has `outcome(Probability, Leaving, Coming)` for each outcome that changes the
%   state, the likeliest first, with the probability that it has if Action is repeated until something changes. The next
%   item is for the first outcome, as long as the run gets there with at least the probability Least.
%
%   Afterwards the situation is what it was.

foreseen_steps(Store, Most, Least, Steps) :-
    steps(Store, Most, Least, Steps),
    reverse(Steps, [_|Taken]),
    maplist(undo(Store), Taken).

steps(Store, Most, Least, [Step|Steps]) :-
    next_step(Store, Step),
    (   Most > 1, Step = step(_, [outcome(P, Leaving, Coming)|_]), P >= Least
    ->  change_situation(Store, Leaving, Coming),
        Fewer is Most - 1, Higher is Least / P,      % the later steps must keep the rest of the probability
        steps(Store, Fewer, Higher, Steps)
    ;   Steps = []
    ).

undo(Store, step(_, [outcome(_, Leaving, Coming)|_])) :- change_situation(Store, Coming, Leaving).

next_step(Store, Step) :-
    (   is_goal_situation(Store) -> Step = goal
    ;   general_decision(Store, _, Action), Action \== [] -> action_step(Store, Action, Step)
    ;   Step = stuck
    ).

action_step(Store, Action, Step) :-
    situation_events(Store, Action, Events),
    (   outcome_bound(Events, Count), most_outcomes(Most), Count > Most
    ->  Step = unlisted(Action)
    ;   events_outcomes(Events, _, All),
        findall(P-(Leaving-Coming),
                ( member(Change-P, All), situation_change(Store, Change, Leaving, Coming), Leaving-Coming \== []-[] ),
                Changes),
        findall(P, member(P-_, Changes), Probabilities),
        sum_list(Probabilities, Total),
        findall(outcome(Share, Leaving, Coming),
                ( member(P-(Leaving-Coming), Changes), Share is P / max(Total, 1.0e-300) ),
                Unsorted),
        sort(1, @>=, Unsorted, Outcomes),
        Step = step(Action, Outcomes)
    ).
