; A lift with room for two, which a number counts, moves one floor at a time.
(define (domain lift)
  (:requirements :typing :probabilistic-effects :numeric-fluents)
  (:types person floor)
  (:predicates (cabin ?f - floor) (above ?a ?b - floor) (waits ?p - person ?f - floor) (rides ?p - person)
               (bound-for ?p - person ?f - floor) (arrived ?p - person))
  (:functions (riders))
  (:action up
    :parameters (?a ?b - floor)
    :precondition (and (cabin ?a) (above ?b ?a))
    :effect (and (not (cabin ?a)) (cabin ?b)))
  (:action down
    :parameters (?a ?b - floor)
    :precondition (and (cabin ?a) (above ?a ?b))
    :effect (and (not (cabin ?a)) (cabin ?b)))
  (:action enter
    :parameters (?p - person ?f - floor)
    :precondition (and (cabin ?f) (waits ?p ?f) (< (riders) 2))
    :effect (probabilistic 0.9 (and (rides ?p) (not (waits ?p ?f)) (increase (riders) 1))))
  (:action leave
    :parameters (?p - person ?f - floor)
    :precondition (and (cabin ?f) (rides ?p) (bound-for ?p ?f) (> (riders) 0))
    :effect (and (arrived ?p) (not (rides ?p)) (decrease (riders) 1))))
