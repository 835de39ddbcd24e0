; Each city has a van, and one plane flies between their airports. A letter may need three legs.
(define (domain post)
  (:requirements :typing :probabilistic-effects)
  (:types van plane - carrier office letter city carrier)
  (:predicates (part-of ?o - office ?c - city) (airport ?o - office) (stands ?v - carrier ?o - office)
               (lies ?l - letter ?o - office) (in ?l - letter ?v - carrier))
  (:action drive
    :parameters (?v - van ?a ?b - office ?c - city)
    :precondition (and (stands ?v ?a) (part-of ?a ?c) (part-of ?b ?c))
    :effect (and (not (stands ?v ?a)) (stands ?v ?b)))
  (:action fly
    :parameters (?v - plane ?a ?b - office)
    :precondition (and (stands ?v ?a) (airport ?b))
    :effect (probabilistic 0.7 (and (not (stands ?v ?a)) (stands ?v ?b))))
  (:action load
    :parameters (?l - letter ?v - carrier ?o - office)
    :precondition (and (lies ?l ?o) (stands ?v ?o))
    :effect (and (in ?l ?v) (not (lies ?l ?o))))
  (:action unload
    :parameters (?l - letter ?v - carrier ?o - office)
    :precondition (and (in ?l ?v) (stands ?v ?o))
    :effect (and (lies ?l ?o) (not (in ?l ?v)))))
