import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scoring.collections.review.limit_search import best_limit, spread
from tests.stored_pages import on_site, rows_of, scored, text_of


def pictured(error):
    columns = {"thumbnail": "t", "picture": "p", "layer": "l", "width": 9, "height": 9}
    regions = [{"defect": "glare", "box": [0, 0, 5, 5]}]
    return scored(6.54, error, error, ["glare"], regions=regions, **columns)


def test_each_decision_is_held_against_a_limit_that_was_found_without_it():
    errors = np.array([0.02, 0.04, 0.06, 0.08, 0.3, 0.32, 0.34, 0.36])
    assert best_limit(errors, errors < 0.1) == (0.19, 0.08, 0.299, 8, 4)
    # Every decision fits one limit, but the pages at 0.29 and 0.3 each fall on the wrong side of the others'.
    errors[3] = 0.29
    assert best_limit(errors, errors < 0.295) == (0.295, 0.29, 0.299, 6, 4)


@given(st.lists(st.tuples(st.integers(0, 1000), st.booleans()), min_size=2, max_size=30))
def test_no_limit_agrees_better(decisions):
    errors, kept = (np.array(column) for column in zip(*decisions, strict=True))
    errors = errors / 1000
    found = best_limit(errors, kept)
    best = max(((errors <= limit) == kept).sum() for limit in [0, *errors])
    assert ((errors <= found.limit) == kept).sum() == best >= found.agreed


def test_the_sample_reaches_the_few_bad_pages_of_a_good_batch_in_no_order_and_prefers_unseen_pages():
    random = np.random.default_rng(0)
    errors = np.concatenate([random.uniform(0.01, 0.05, 4900), random.uniform(0.05, 0.8, 100)])
    seen = np.arange(5000) % 2 == 0
    picked = spread(errors, seen, 30, random)
    assert len(set(picked)) == 30 and not seen[picked].any()
    assert 8 <= (errors[picked] > 0.05).sum() <= 20 and errors[picked].max() > 0.7
    assert abs(np.corrcoef(errors[picked], np.arange(30))[0, 1]) < 0.5
    assert sorted(spread(np.zeros(9), np.ones(9, bool), 30, random)) == list(range(9))


def test_from_blind_decisions_to_a_stored_limit_that_every_view_then_uses(ada, fill):
    url = fill(*(pictured(number / 100) for number in range(60)))
    errors = {page["id"]: page["predicted_wer"] for page in ada.pages(url)}
    sample = ada.post(f"{url}sample/").json()
    assert len(sample["pages"]) == 30 and sample["agreement"] is None
    html = text_of(ada.get(on_site(f"{url}limit/{sample['next']}/")))
    assert not any(word in html for word in ("6.54", "Glare", "OCR", "layer/", "region"))
    for page in sample["pages"]:
        assert "agrees best" not in text_of(ada.get(on_site(f"{url}limit/")))
        decision = "keep" if errors[page] < 0.3 else "rescan"
        ada.patch(f"{url}pages/{page}/", {"decision": decision, "blind_decision": decision})
    ada.post(f"{url}decisions/", {"decision": "keep"})  # with the verdict in view, so it does not count
    found = ada.get(f"{url}sample/").json()["agreement"]
    assert abs(found["limit"] - 0.3) < 0.04 and found["agreed"] >= 28
    assert f"{found['agreed']} of 30" in text_of(ada.get(on_site(f"{url}limit/")))

    assert ada.patch(url, {"error_limit": 0.305}).json()["error_limit"] == 0.305
    assert len(ada.pages(url, triage="ocr")) == len(rows_of(ada.get(f"{url}csv/?triage=ocr"))) == 31
    assert ada.get(on_site(url), {"triage": "ocr"}).context["page"].paginator.count == 31
    assert len(ada.pages(url, triage="ocr", error_limit=0.1)) == 11
    assert ada.patch(url, {"error_limit": "nan"}).status_code == 400
    ada.patch(url, {"error_limit": None})
    assert len(ada.pages(url, triage="ocr")) == 11


def test_a_blind_answer_decides_only_a_page_that_no_review_has(ada, fill):
    url = fill(*(pictured(number / 100) for number in range(10)))
    ada.post(f"{url}sample/")
    reviewed = ada.decide(url, "0", decision="keep")
    html = text_of(ada.get(on_site(f"{url}limit/{reviewed['id']}/")))
    assert "Already decided" in html and "Undecided" not in html and "Kept" not in html
    for answer in ("keep", "rescan"):
        assert ada.decide(url, "0", decision=answer, blind_decision=answer) == reviewed
        assert ada.decide(url, "1", decision=answer, blind_decision=answer)["decision"] == answer
    assert ada.get(f"{url}sample/").json()["decided"] == 2
    ada.post(f"{url}sample/")
    assert ada.decide(url, "1", decision="keep", blind_decision="keep")["decision"] == "rescan"


def test_a_blind_answer_on_a_new_scan_leaves_the_kept_scan_standing(ada, fill):
    url = fill(*(pictured(number / 100) for number in range(10)))
    kept, new = ada.decide(url, "0", decision="keep"), ada.pages(url, sort="file")[1]
    ada.post(f"{url}pages/{new['id']}/attach/", {"to": kept["id"]})
    ada.post(f"{url}sample/")
    assert "Already decided" in text_of(ada.get(on_site(f"{url}limit/{new['id']}/")))
    assert ada.decide(url, "1", decision="rescan", blind_decision="rescan")["decision"] is None
    assert ada.files(url, decision="keep") == ["0"]


def test_too_few_pages_or_one_answer_for_all_give_no_limit_and_say_why(ada, fill):
    reply = ada.post(f"{fill(*[pictured(0.1)] * 3)}sample/")
    assert (reply.status_code, "has 3" in reply.json()["error"]["message"]) == (400, True)
    url = fill(*(pictured(number / 100) for number in range(10)))
    for page in ada.post(f"{url}sample/").json()["pages"]:
        ada.patch(f"{url}pages/{page}/", {"blind_decision": "keep"})
    assert ada.get(f"{url}sample/").json()["agreement"] is None
    assert "You kept all 10 pages" in text_of(ada.get(on_site(f"{url}limit/")))
    assert ada.post(f"{url}sample/").json()["decided"] == 0
