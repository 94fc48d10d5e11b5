"""Starting a sitting: the one session that a volunteer has in a study of conditions, over many scenes."""

import itertools
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from ranking import questions, ruler
from ranking.errors import Conflict
from ranking.methods import conditions
from ranking.models import Image, Origin, Session, Study
from ranking.volunteering.assignment import UNDER_WAY


def _sittings(study: Study, origin: str) -> Any:
    return Session.objects.filter(image_set__study=study, origin=origin)


def check_open_to(study: Study, origin: str, rater: str) -> None:
    """A second sitting would count one person as two."""
    if Session.objects.filter(rater=rater, origin=origin).exists():
        raise Conflict("You have already taken part in this study. Thank you.", "all_ranked")
    target = study.target_raters if origin == Origin.HUMAN else None
    if target and _sittings(study, origin).filter(Session.counting(origin)).count() >= target:
        raise Conflict("This study has all the volunteers that it needs. Thank you all the same.", "full")


def _free_stretch(study: Study, origin: str) -> int:
    """The first stretch of the cycle that nobody has. One that was abandoned or excluded is given again."""
    at_work = Q(state=Session.State.COMPARING, active_at__gt=timezone.now() - UNDER_WAY)
    held = _sittings(study, origin).filter(Session.counting(origin) | at_work)
    taken = set(held.values_list("plan__stretch", flat=True))
    return next(number for number in itertools.count() if number not in taken)


@transaction.atomic
def start(study: Study, origin: str, seed: int, **fields: Any) -> Session:
    # So that no two get the same stretch, and no scene is changed meanwhile.
    study = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    rows = Image.objects.filter(image_set__in=study.sets.all()).order_by()
    if not (images := list(rows.values_list("pk", "image_set", "condition"))):
        raise Conflict("This study has no scenes yet.", "full")
    pks, sets, names = zip(*images, strict=True)
    scene_pks, scene = np.unique(sets, return_inverse=True)
    condition = np.unique(names, return_inverse=True)[1]
    table = np.zeros((len(scene_pks), condition.max() + 1), int)
    table[scene, condition] = pks

    number, rng = _free_stretch(study, origin), np.random.default_rng(seed)
    cells = rng.permutation(conditions.stretch(table > 0, number, study.questions))
    pairs = table[cells[:, :1], cells[:, 1:]]
    shown = rng.permutation(np.unique(pairs)).tolist()
    place, condition_of = (
        {pk: n for n, pk in enumerate(shown)},
        dict(zip(pks, condition.tolist(), strict=True)),
    )
    its_ruler = ruler.of(study)
    steps = list(its_ruler.images.values_list("pk", flat=True)) if its_ruler else []
    plan = questions.make_sitting_plan(
        [[place[left], place[right]] for left, right in pairs.tolist()],
        [condition_of[pk] for pk in shown],
        steps=len(steps),
        practice=study.practice_pairs,
        checks=study.checks,
        seed=seed,
    )
    plan |= {"images": shown + steps, "stretch": number}
    # A session belongs to one set, whose lock it takes. Any of its scenes would do.
    first = int(scene_pks[cells[0, 0]])
    question = questions.next_question(plan, [])
    return Session.objects.create(image_set_id=first, origin=origin, plan=plan, question=question, **fields)
