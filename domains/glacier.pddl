; Dead ends: a climber crosses a glacier. A crevasse swallows a climber three times in ten, or one
; time in twenty with a rope, and a rope serves for one crossing. The short way has two crevasses;
; the long way has two as well, and passes a hut with a second rope.
; Expected value: 0.9025
(define (domain glacier)
  (:requirements :typing :negative-preconditions :conditional-effects :probabilistic-effects)
  (:types place)
  (:predicates (at ?p - place) (trail ?p ?q - place) (crevasse ?p ?q - place) (rope-at ?p - place) (roped))

  (:action walk
    :parameters (?p ?q - place)
    :precondition (and (at ?p) (trail ?p ?q))
    :effect (and (not (at ?p)) (at ?q)))

  (:action take-rope
    :parameters (?p - place)
    :precondition (and (at ?p) (rope-at ?p) (not (roped)))
    :effect (and (not (rope-at ?p)) (roped)))

  (:action cross
    :parameters (?p ?q - place)
    :precondition (and (at ?p) (crevasse ?p ?q))
    :effect (and (not (at ?p)) (not (roped))
                 (when (roped) (probabilistic 0.95 (at ?q)))
                 (when (not (roped)) (probabilistic 0.7 (at ?q))))))

(define (problem to-the-summit)
  (:domain glacier)
  (:objects camp ridge moraine hut col summit - place)
  (:init (at camp) (rope-at camp) (rope-at hut)
         (crevasse camp ridge) (crevasse ridge summit)
         (trail camp moraine) (trail moraine camp) (crevasse moraine hut) (trail hut col) (crevasse col summit))
  (:goal (at summit)))
