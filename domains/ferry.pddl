; A ferry with room for one car serves some piers. One crossing in five is turned back by the weather.
; `flucap generate --cars N` prints a problem.
(define (domain ferry)
  (:requirements :typing :negative-preconditions :equality :probabilistic-effects)
  (:types car pier)
  (:predicates (moored ?p - pier) (at ?c - car ?p - pier) (aboard ?c - car) (full))

  (:action sail
    :parameters (?from ?to - pier)
    :precondition (and (moored ?from) (not (= ?from ?to)))
    :effect (probabilistic 0.8 (and (not (moored ?from)) (moored ?to))))

  (:action board
    :parameters (?c - car ?p - pier)
    :precondition (and (moored ?p) (at ?c ?p) (not (full)))
    :effect (and (not (at ?c ?p)) (aboard ?c) (full)))

  (:action land
    :parameters (?c - car ?p - pier)
    :precondition (and (moored ?p) (aboard ?c))
    :effect (and (at ?c ?p) (not (aboard ?c)) (not (full)))))
