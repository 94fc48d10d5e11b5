import pytest

from ranking.volunteering import presentation
from tests.studies import finish, make_study, true_choice

pytestmark = pytest.mark.django_db


def told(session):
    return presentation.describe(session)["contribution"]


def test_a_volunteer_learns_what_they_added_and_how_well_they_agreed():
    study = make_study(sets=1)
    first, _, third = (finish(study) for _ in range(3))
    contrary = finish(study, choose=lambda session: {"left": "right", "right": "left"}[true_choice(session)])
    assert told(contrary) == {"sets": 1, "answers": contrary.answered, "others": 3, "agreement": 0}
    assert told(third)["agreement"] == told(first)["agreement"] == 1


def test_the_sets_of_one_browser_add_up():
    study = make_study(sets=2)
    first, second = (finish(study, browser="key") for _ in range(2))
    assert told(second) == {"sets": 2, "answers": first.answered + second.answered, "others": 0}


@pytest.mark.parametrize(
    "setting", [{"shows_agreement": False}, {"completion_code": "C0DE"}, {"asks_participant_id": True}]
)
def test_agreement_is_not_told_in_a_paid_study_or_against_the_owners_wish(setting):
    study = make_study(**setting)
    assert set(told([finish(study) for _ in range(3)][-1])) == {"sets", "answers"}
