; Build a tower of red, green, red, and stand a blue block on a green one.
; Domain: blocksworld.pddl
; Expected value: 493.666667
(define (problem blocksworld-5)
  (:domain blocksworld)
  (:objects a b c d e - block)
  (:init (red a) (red b) (green c) (green d) (blue e)
         (on c table) (on a c) (on b a)
         (on e table) (on d e))
  (:goal (exists (?r1 ?g1 ?r2 ?g2 ?b - block)
           (and (red ?r1) (green ?g1) (red ?r2) (green ?g2) (blue ?b)
                (on ?r1 table) (on ?g1 ?r1) (on ?r2 ?g1)
                (on ?g2 table) (on ?b ?g2))))
  (:goal-reward 500))
