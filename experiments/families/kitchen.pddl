; Each guest is to get some portion of the dish that they ordered. A pan holds one portion, and is dirty afterwards.
(define (domain kitchen)
  (:requirements :adl :probabilistic-effects)
  (:types guest portion dish pan)
  (:predicates (ordered ?g - guest ?d - dish) (made-of ?p - portion ?d - dish) (raw ?p - portion) (cooked ?p - portion)
               (in ?p - portion ?n - pan) (clean ?n - pan) (dirty ?n - pan) (has ?g - guest ?p - portion))
  (:action fill
    :parameters (?p - portion ?n - pan)
    :precondition (and (raw ?p) (clean ?n))
    :effect (and (in ?p ?n) (not (raw ?p)) (not (clean ?n))))
  (:action fry
    :parameters (?p - portion ?n - pan)
    :precondition (in ?p ?n)
    :effect (probabilistic 0.7 (and (cooked ?p) (dirty ?n) (not (in ?p ?n)))))
  (:action scrub :parameters (?n - pan) :precondition (dirty ?n) :effect (and (clean ?n) (not (dirty ?n))))
  (:action serve
    :parameters (?p - portion ?g - guest)
    :precondition (cooked ?p)
    :effect (and (has ?g ?p) (not (cooked ?p)))))
