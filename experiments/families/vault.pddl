; A tree of rooms, where some doors need their own key, which lies on the near side. Nature's choices have no
; probabilities: a key may stick, and then has to be tried again.
(define (domain vault)
  (:requirements :adl :non-deterministic)
  (:types room key)
  (:predicates (in ?r - room) (door ?a ?b - room) (locked ?r - room) (opens ?k - key ?r - room)
               (lies ?k - key ?r - room) (holds ?k - key))
  (:action go
    :parameters (?a ?b - room)
    :precondition (and (in ?a) (door ?a ?b) (not (locked ?b)))
    :effect (and (not (in ?a)) (in ?b)))
  (:action take
    :parameters (?k - key ?r - room)
    :precondition (and (in ?r) (lies ?k ?r))
    :effect (and (holds ?k) (not (lies ?k ?r))))
  (:action unlock
    :parameters (?k - key ?a ?b - room)
    :precondition (and (in ?a) (door ?a ?b) (holds ?k) (opens ?k ?b) (locked ?b))
    :effect (oneof (not (locked ?b)) (and))))
