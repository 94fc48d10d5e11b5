"""Any run of answers, undos and stale moves leaves the session true to its stored answers."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.django import TestCase

from ranking import questions
from ranking.errors import Conflict
from ranking.methods.answers import GRADES
from ranking.models import Session
from ranking.volunteering import presentation, sessions, starting
from tests.studies import make_study

MOVES = st.lists(
    st.tuples(st.sampled_from([*GRADES, "undo"]), st.sampled_from([0, 0, 0, -1, -2, 1])), max_size=40
)


class TestMoves(TestCase):
    @settings(max_examples=20)
    @given(method=st.sampled_from(["bubble", "adaptive"]), size=st.integers(2, 9), moves=MOVES)
    def test_the_session_follows_from_its_rows(self, method, size, moves):
        study = make_study(method=method, size=size, questions=12, practice_pairs=2, checks=2)
        session = starting.start_on(study.sets.get(), "human", seed=size)
        for move, offset in moves:
            with suppress(Conflict):
                if move == "undo":
                    sessions.undo(session, session.step + offset)
                else:
                    sessions.answer(session, session.step + offset, move)
        stored = Session.objects.get(pk=session.pk)
        place = {pk: index for index, pk in enumerate(stored.plan["images"])}
        rows = stored.comparisons.filter(undone=False).order_by("step")
        trail = [[place[r.left_id], place[r.right_id], GRADES[r.choice], r.purpose] for r in rows]
        assert stored.trail == trail
        assert stored.step == 1 + len(trail) + 2 * stored.comparisons.filter(undone=True).count()
        expected = questions.next_question(stored.plan, trail)
        assert stored.question == (expected or {"order": questions.order(stored.plan, trail)})
        assert presentation.describe(stored) == presentation.describe(session)
