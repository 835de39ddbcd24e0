; Vans carry parcels between towns. Loading and unloading fail one time in five, and every action costs 1.
; The goal names no parcel and no van, so `flucap fovi --any-size` solves it for any number of them.
; Expected value: 95.5
(define (domain logistics)
  (:requirements :typing :equality :existential-preconditions :probabilistic-effects :rewards)
  (:types parcel van town)
  (:constants depot - town)
  (:predicates (waits ?p - parcel ?t - town) (aboard ?p - parcel ?v - van) (parked ?v - van ?t - town))

  (:action load
    :parameters (?p - parcel ?v - van ?t - town)
    :precondition (and (waits ?p ?t) (parked ?v ?t))
    :effect (and (decrease (reward) 1) (probabilistic 0.8 (and (aboard ?p ?v) (not (waits ?p ?t))))))

  (:action unload
    :parameters (?p - parcel ?v - van ?t - town)
    :precondition (and (aboard ?p ?v) (parked ?v ?t))
    :effect (and (decrease (reward) 1) (probabilistic 0.8 (and (waits ?p ?t) (not (aboard ?p ?v))))))

  (:action drive
    :parameters (?v - van ?from ?to - town)
    :precondition (and (parked ?v ?from) (not (= ?from ?to)))
    :effect (and (decrease (reward) 1) (parked ?v ?to) (not (parked ?v ?from)))))

(define (problem one-parcel-home)
  (:domain logistics)
  (:objects p1 p2 - parcel v1 - van north south east - town)
  (:init (waits p1 north) (waits p2 south) (parked v1 east))
  (:goal (exists (?p - parcel) (waits ?p depot)))
  (:goal-reward 100))
