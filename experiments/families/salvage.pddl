; Each item is to be sold or scrapped, which is a disjunctive goal. Scrapping is dear, and a repair pays only for
; an item that is not rusty.
(define (domain salvage)
  (:requirements :adl :probabilistic-effects :action-costs)
  (:types item)
  (:predicates (unknown ?i - item) (sound ?i - item) (faulty ?i - item) (rusty ?i - item) (sold ?i - item)
               (scrapped ?i - item))
  (:functions (total-cost))
  (:action inspect
    :parameters (?i - item)
    :precondition (unknown ?i)
    :effect (and (increase (total-cost) 1) (not (unknown ?i)) (probabilistic 0.5 (sound ?i) 0.5 (faulty ?i))))
  (:action repair
    :parameters (?i - item)
    :precondition (faulty ?i)
    :effect (and (increase (total-cost) 2)
                 (when (rusty ?i) (probabilistic 0.1 (and (sound ?i) (not (faulty ?i)))))
                 (when (not (rusty ?i)) (probabilistic 0.8 (and (sound ?i) (not (faulty ?i)))))))
  (:action sell
    :parameters (?i - item)
    :precondition (sound ?i)
    :effect (and (increase (total-cost) 1) (sold ?i) (not (sound ?i))))
  (:action scrap
    :parameters (?i - item)
    :precondition (not (sold ?i))
    :effect (and (increase (total-cost) 8) (scrapped ?i) (not (unknown ?i)) (not (sound ?i)) (not (faulty ?i)))))
