"""Simulated sessions, for the benchmarks and tests of the ranking methods."""

import numpy as np

from ranking.methods import adaptive, belief

SIZE = 20


def tau(qualities, scores):
    """Kendall's tau-a: a tie in the scores earns nothing."""
    first, second = np.triu_indices(len(qualities), 1)
    return float(
        np.mean(np.sign(qualities[first] - qualities[second]) * np.sign(scores[first] - scores[second]))
    )


def order_tau(qualities, order):
    return tau(qualities, -np.argsort(order))


def estimated_noise(qualities, answers):
    """In score points. Answers tell only the noise's ratio to the spread of the qualities."""
    fitted = belief.fit(len(qualities), answers)
    spread = np.sqrt(fitted.mean.var() + fitted.covariance.diagonal().mean() - 1 / len(qualities))
    return fitted.noise / spread * qualities.std()


def session(method, qualities, volunteer, rng, budget, crowd=None):
    """One volunteer's answers, with the sides drawn at random as on the site."""
    answers = []
    while pair := method.next_pair(len(qualities), answers, rng, budget, crowd):
        left, right = rng.permutation(pair).tolist()
        answers.append((left, right, volunteer.compare(qualities[left], qualities[right], rng)))
    return answers


def random_session(qualities, volunteer, rng, budget):
    """Answers on different pairs, drawn at random."""
    pairs = rng.permutation(np.transpose(np.triu_indices(len(qualities), 1)))[:budget]
    sides = rng.permuted(pairs, axis=1).tolist()
    return [(left, right, volunteer.compare(qualities[left], qualities[right], rng)) for left, right in sides]


def steered_sessions(qualities, volunteers, rng, budget):
    """Adaptive sessions one after another, each steered by those before it."""
    sessions = []
    for volunteer in volunteers:
        pooled = [answer for answers in sessions for answer in answers]
        crowd = adaptive.summarise(len(qualities), pooled) if pooled else None
        sessions.append(session(adaptive, qualities, volunteer, rng, budget, crowd))
    return sessions


def columns(sessions):
    """Observers, left, right and grades, as `fit_scale` takes them."""
    return np.array([(number, *answer) for number, answers in enumerate(sessions) for answer in answers]).T


def ratings(qualities, volunteers, rng):
    """Observers, items and scores, as `aggregate` takes them."""
    scores = np.array([[volunteer.score(quality, rng) for quality in qualities] for volunteer in volunteers])
    return *np.indices(scores.shape).reshape(2, -1), scores.ravel()
