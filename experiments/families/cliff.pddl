; A climber may fall on every pitch, so no policy is sure. A bolt, where there is one, makes a fall far less likely.
(define (domain cliff)
  (:requirements :adl :probabilistic-effects)
  (:types ledge)
  (:predicates (at ?l - ledge) (pitch ?a ?b - ledge) (bolt ?l - ledge) (clipped) (loose ?l - ledge))
  (:action clip :parameters (?l - ledge) :precondition (and (at ?l) (bolt ?l)) :effect (probabilistic 0.6 (clipped)))
  (:action clear :parameters (?l - ledge) :precondition (at ?l) :effect (not (loose ?l)))
  (:action climb
    :parameters (?a ?b - ledge)
    :precondition (and (at ?a) (pitch ?a ?b))
    :effect (and (not (at ?a)) (not (clipped))
                 (when (loose ?a) (probabilistic 0.9 (at ?b)))
                 (when (and (not (loose ?a)) (clipped)) (probabilistic 0.9995 (at ?b)))
                 (when (and (not (loose ?a)) (not (clipped))) (probabilistic 0.99 (at ?b))))))
