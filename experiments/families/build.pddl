; Some modules are to be built, and most of the others are not needed for that. A compiler that crashes is restarted.
(define (domain build)
  (:requirements :adl :probabilistic-effects)
  (:types module)
  (:predicates (imports ?a ?b - module) (fetched ?m - module) (built ?m - module) (crashed))
  (:action fetch :parameters (?m - module) :effect (probabilistic 0.9 (fetched ?m)))
  (:action compile
    :parameters (?m - module)
    :precondition (and (fetched ?m) (not (crashed)) (forall (?d - module) (imply (imports ?m ?d) (built ?d))))
    :effect (probabilistic 0.8 (built ?m) 0.2 (crashed)))
  (:action restart :parameters () :precondition (crashed) :effect (not (crashed))))
