; A mower on a lawn with flower beds is to leave no grass tall. The map has three places, and the goal is negative.
(define (domain mower)
  (:requirements :adl :probabilistic-effects)
  (:types cell direction)
  (:predicates (beside ?a - cell ?d - direction ?b - cell) (on ?c - cell) (tall ?c - cell) (clogged))
  (:action roll
    :parameters (?a - cell ?d - direction ?b - cell)
    :precondition (and (on ?a) (beside ?a ?d ?b))
    :effect (probabilistic 0.9 (and (not (on ?a)) (on ?b))))
  (:action mow
    :parameters (?c - cell)
    :precondition (and (on ?c) (not (clogged)))
    :effect (and (not (tall ?c)) (probabilistic 0.2 (clogged))))
  (:action clean :parameters () :effect (not (clogged))))
