; Rations are dear and can be bought only before setting out. Each hiker needs one, so a policy has to count.
(define (domain expedition)
  (:requirements :adl :probabilistic-effects :action-costs)
  (:types ration hiker)
  (:predicates (for-sale ?r - ration) (packed ?r - ration) (fed ?h - hiker) (away))
  (:functions (total-cost))
  (:action buy
    :parameters (?r - ration)
    :precondition (and (for-sale ?r) (not (away)))
    :effect (and (increase (total-cost) 3) (probabilistic 0.8 (and (packed ?r) (not (for-sale ?r))))))
  (:action set-out :parameters () :precondition (not (away)) :effect (and (increase (total-cost) 1) (away)))
  (:action eat
    :parameters (?h - hiker ?r - ration)
    :precondition (and (away) (packed ?r))
    :effect (and (increase (total-cost) 1) (fed ?h) (not (packed ?r)))))
