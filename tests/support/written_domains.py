"""Small domains that each need one ability of the learner. A function returns a problem of any size."""

import random
from itertools import pairwise

from ground import from_text


def tanks(levels, wanted, top=10, step=1):
    start = " ".join(
        f"(= (level t{i}) {a}) (= (wanted t{i}) {b})" for i, (a, b) in enumerate(zip(levels, wanted, strict=True))
    )
    names = [f"t{i}" for i in range(len(levels))]
    return from_text(
        f"""(define (domain tanks) (:requirements :typing :fluents :probabilistic-effects) (:types tank)
          (:functions (level ?t - tank) (wanted ?t - tank) (top))
          (:action add :parameters (?t - tank) :precondition (< (level ?t) (top))
            :effect (probabilistic 0.5 (increase (level ?t) {step})))
          (:action drain :parameters (?t - tank) :precondition (> (level ?t) 0) :effect (decrease (level ?t) {step})))
        (define (problem p) (:domain tanks) (:objects {" ".join(names)} - tank) (:init (= (top) {top}) {start})
          (:goal (and {" ".join(f"(= (level {own}) (wanted {own}))" for own in names)})))"""
    )


def survey(size, seed):
    """Drones with maps of their own photograph sites, take samples, and send both from a place with a mast.

    The goal has three kinds of parts, and one of them, where a drone ends, is undone by work on the others.
    """
    rng, sites, drones = random.Random(seed), [f"s{i}" for i in range(size)], [f"d{i}" for i in range(1 + size // 6)]
    facts = [f"(mast {rng.choice(sites)}) (camera {rng.choice(drones)}) (drill {rng.choice(drones)})"]
    for drone in drones:
        facts.append(f"(at {drone} {rng.choice(sites)}) (empty {drone})")
        for i, site in enumerate(sites[1:], 1):
            other = rng.choice(sites[max(0, i - 3) : i])
            facts.append(f"(lane {drone} {site} {other}) (lane {drone} {other} {site})")
    goal = [f"({kind} {site})" for kind in ("sent-photo", "sent-sample") for site in rng.sample(sites, size // 2)]
    return from_text(
        f"""(define (domain survey) (:requirements :typing :probabilistic-effects) (:types drone site)
          (:predicates (at ?d - drone ?s - site) (lane ?d - drone ?a ?b - site) (mast ?s - site) (camera ?d - drone)
            (drill ?d - drone) (empty ?d - drone) (photo ?d - drone ?s - site) (sample ?d - drone ?s - site)
            (sent-photo ?s - site) (sent-sample ?s - site))
          (:action fly :parameters (?d - drone ?a ?b - site) :precondition (and (at ?d ?a) (lane ?d ?a ?b))
            :effect (probabilistic 0.8 (and (not (at ?d ?a)) (at ?d ?b))))
          (:action shoot :parameters (?d - drone ?s - site) :precondition (and (at ?d ?s) (camera ?d))
            :effect (photo ?d ?s))
          (:action dig :parameters (?d - drone ?s - site) :precondition (and (at ?d ?s) (drill ?d) (empty ?d))
            :effect (and (not (empty ?d)) (probabilistic 0.7 (sample ?d ?s))))
          (:action clean :parameters (?d - drone) :effect (empty ?d))
          (:action send-photo :parameters (?d - drone ?s ?m - site)
            :precondition (and (photo ?d ?s) (at ?d ?m) (mast ?m)) :effect (sent-photo ?s))
          (:action send-sample :parameters (?d - drone ?s ?m - site)
            :precondition (and (sample ?d ?s) (at ?d ?m) (mast ?m)) :effect (sent-sample ?s)))
        (define (problem survey-{size}-{seed}) (:domain survey)
          (:objects {" ".join(drones)} - drone {" ".join(sites)} - site) (:init {" ".join(facts)})
          (:goal (and {" ".join(goal)} (at d0 {rng.choice(sites)}))))"""
    )


def varnish(length, seed):
    """A worker varnishes the boards of a corridor and cannot cross a wet board, so the far ones must come first."""
    boards = [f"b{i}" for i in random.Random(seed).sample(range(length + 1), length + 1)]
    facts = " ".join(f"(next {a} {b}) (dry {b})" for a, b in pairwise(boards))
    return from_text(
        f"""(define (domain varnish) (:requirements :strips) (:predicates (at ?b) (next ?a ?b) (dry ?b) (done ?b))
          (:action forward :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b) (dry ?b))
            :effect (and (not (at ?a)) (at ?b)))
          (:action back :parameters (?a ?b) :precondition (and (at ?a) (next ?b ?a) (dry ?b))
            :effect (and (not (at ?a)) (at ?b)))
          (:action brush :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b) (dry ?b))
            :effect (and (not (dry ?b)) (done ?b))))
        (define (problem varnish-{length}-{seed}) (:domain varnish) (:objects {" ".join(boards)})
          (:init (at {boards[0]}) (dry {boards[0]}) {facts})
          (:goal (and {" ".join(f"(done {board})" for board in boards[1:])})))"""
    )


def safes(count, locked=0):
    """Blasting a safe may end everything, and picking it needs a tool from the van. A locked van needs a key first."""
    names = [f"s{i}" for i in range(count)]
    return from_text(
        f"""(define (domain safes) (:requirements :negative-preconditions :probabilistic-effects)
          (:predicates (open ?s) (caught) (tool) (van-open) (key))
          (:action blast :parameters (?s) :precondition (not (caught))
            :effect (probabilistic 0.9 (open ?s) 0.1 (caught)))
          (:action find-key :precondition (not (caught)) :effect (key))
          (:action open-van :precondition (and (key) (not (caught))) :effect (van-open))
          (:action fetch :precondition (and (van-open) (not (caught))) :effect (tool))
          (:action pick :parameters (?s) :precondition (and (tool) (not (caught)))
            :effect (and (open ?s) (not (tool)))))
        (define (problem safes-{count}) (:domain safes) (:objects {" ".join(names)})
          (:init {"(van-open)" * (not locked)}) (:goal (and {" ".join(f"(open {name})" for name in names)})))"""
    )
