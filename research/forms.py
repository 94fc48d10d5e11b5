from typing import Any

from django import forms

from ranking.models import Study
from research import studies

BASICS = ["title", "slug", "subject", "method", "label_rule", "target_raters", "target_precision", "licence"]
SECTIONS = {
    "The study": BASICS,
    "What volunteers see": [
        "instructions",
        "consent_text",
        "questions",
        "ruler_pairs",
        "practice_pairs",
        "checks",
        "full_size",
        "shows_agreement",
    ],
    "When a session is excluded": [
        "most_failed_checks",
        "least_median_ms",
        "most_side_bias",
        "least_agreement",
    ],
    "Recruiting": ["asks_participant_id", "completion_code", "return_url"],
    "Publishing": ["creator", "url"],
    "For admins": ["listed", "feeds_training"],
}
# The ways to begin a study, each with the values that its form starts with.
KINDS: dict[str, dict[str, Any]] = {
    "passages": {"subject": Study.Subject.PASSAGES},
    "conditions": {
        "subject": Study.Subject.PASSAGES,
        "method": Study.Method.CONDITIONS,
        **studies.OF_CONDITIONS,
    },
}
_UNUSED_BY_CONDITIONS = ("label_rule", "target_precision", "ruler_pairs", "shows_agreement")
LINK_WARNING = (
    "Change the study’s link? The link that was sent to volunteers will stop working, "
    "and you must send them the new one."
)


class StudyForm(forms.ModelForm):
    """Only draws the controls: the browser sends them to the API, which checks them."""

    return_url = forms.CharField(label="Return link", required=False, widget=forms.URLInput)
    url = forms.CharField(
        label="Web address",
        required=False,
        widget=forms.URLInput,
        help_text="Where the data set is published. Exports name it.",
    )

    class Meta:
        model = Study
        fields = [name for names in SECTIONS.values() for name in names]
        widgets = {name: forms.Textarea({"rows": 4}) for name in ("instructions", "consent_text")}
        help_texts = {"slug": "Letters, digits and hyphens, such as parish-registers."}

    def __init__(self, user: Any, study: Study | None = None, kind: str = "") -> None:
        """`kind` is one of KINDS, for a new study."""
        super().__init__(instance=study, initial=KINDS.get(kind))
        if self.initial.get("method") == Study.Method.CONDITIONS:
            for name in _UNUSED_BY_CONDITIONS:
                del self.fields[name]
            self.fields["questions"].help_text = "The pairs of one sitting, besides practice and checks."
            self.fields[
                "target_raters"
            ].help_text = (
                "The study takes no more volunteers once this many have finished and are not excluded."
            )
        self.locked = bool(study and studies.has_answers(study))
        self.removable = bool(study and studies.may_remove(study))
        if study:
            self.fields["slug"].help_text = "If you change it, the old link stops working."
            if study.state != Study.State.DRAFT:
                self.fields["slug"].widget.attrs["data-confirm-change"] = LINK_WARNING
        for name, field in self.fields.items():
            field.disabled = (
                (self.locked and name in studies.LOCKED)
                or (study is not None and not study.editable_by(user))
                or (name in SECTIONS["For admins"] and not user.is_staff)
            )

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {
            title: [self[name] for name in names if name in self.fields] for title, names in SECTIONS.items()
        }
