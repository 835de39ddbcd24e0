:- use_module('../../prolog/flucap/services/bridge', [abandon/1]).

% A query may be abandoned at any moment, and the next must not notice.

count_down(0) :- !.
count_down(N) :- M is N - 1, count_down(M).

abandoned(Goal) :-
    thread_self(Main),
    set_flag(flucap_job, 1), set_flag(has_ended, 0),
    thread_create(( repeat, sleep(0.001), thread_signal(Main, flucap_bridge:abandon(1)), get_flag(has_ended, 1), ! ), Id),
    catch(call_cleanup(Goal, set_flag(flucap_job, 0)), flucap_abandoned, true),
    set_flag(has_ended, 1),
    thread_join(Id).

:- begin_tests(abandoning).

test(no_inference_limit_stays_set) :-
    forall(between(1, 40, _),
           ( abandoned(( repeat, call_with_inference_limit(count_down(1), 10000, _), fail )), count_down(30000) )).

:- end_tests(abandoning).
