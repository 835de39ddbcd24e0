; Colored Blocksworld, with the dynamics of the 2004 planning competition: lifting costs 1,
; and one time in four a block that is lifted or placed lands on the table.
(define (domain blocksworld)
  (:requirements :adl :probabilistic-effects :rewards)
  (:types block furniture)
  (:constants table - furniture)
  (:predicates (on ?x - block ?y) (holding ?x - block)
               (red ?x - block) (green ?x - block) (blue ?x - block) (yellow ?x - block)
               (white ?x - block) (black ?x - block) (orange ?x - block) (purple ?x - block))

  (:action lift
    :parameters (?x - block ?y)
    :precondition (and (on ?x ?y)
                       (not (exists (?z - block) (holding ?z)))
                       (not (exists (?z - block) (on ?z ?x))))
    :effect (and (decrease (reward) 1)
                 (not (on ?x ?y))
                 (probabilistic 3/4 (holding ?x)
                                1/4 (on ?x table))))

  (:action place
    :parameters (?x ?y - block)
    :precondition (and (holding ?x) (not (= ?x ?y))
                       (not (exists (?z - block) (on ?z ?y))))
    :effect (and (not (holding ?x))
                 (probabilistic 3/4 (on ?x ?y)
                                1/4 (on ?x table))))

  (:action drop
    :parameters (?x - block)
    :precondition (holding ?x)
    :effect (and (not (holding ?x)) (on ?x table))))
