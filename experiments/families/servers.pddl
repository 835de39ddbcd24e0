; There is no goal. Each step pays for every server that is up, and a server fails sooner if one that feeds it is down.
(define (domain servers)
  (:requirements :adl :probabilistic-effects :rewards)
  (:types server)
  (:predicates (up ?s - server) (feeds ?a ?b - server))
  (:action restart
    :parameters (?s - server)
    :effect (and (probabilistic 0.9 (up ?s))
                 (forall (?t - server)
                   (when (and (up ?t) (not (= ?s ?t)))
                         (and (increase (reward) 1)
                              (when (exists (?f - server) (and (feeds ?f ?t) (not (up ?f))))
                                    (probabilistic 0.1 (not (up ?t))))
                              (probabilistic 0.01 (not (up ?t)))))))))
