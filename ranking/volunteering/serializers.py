"""The bodies and the reply of the volunteer's routes."""

from functools import cache
from typing import Any

from rest_framework import serializers as s

from ranking.models import Comparison, Session

# What a 32-bit column holds; as milliseconds, 24 days.
MOST_INTEGER = 2**31 - 1


class WholeNumber(s.IntegerField):
    """JSON has numbers of its own, so "7" is a mistake."""

    def to_internal_value(self, data: Any) -> int:
        if isinstance(data, str):
            self.fail("invalid")
        return super().to_internal_value(data)


class Consent(s.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if data is not True:
            raise s.ValidationError("A session starts only with consent: send true.")
        return True


class DisplaySerializer(s.Serializer[Any]):
    zoom = s.FloatField(min_value=0, max_value=1000, required=False)
    pixel_ratio = s.FloatField(min_value=0, max_value=100, required=False)
    screen_width = s.IntegerField(min_value=0, max_value=100_000, required=False)
    screen_height = s.IntegerField(min_value=0, max_value=100_000, required=False)


class StartSerializer(s.Serializer[Any]):
    consent = Consent()
    browser = s.CharField(
        max_length=100,
        required=False,
        help_text="A random key that the browser keeps, so that no set repeats.",
    )
    participant_id = s.CharField(max_length=100, required=False, allow_blank=True)
    submission_id = s.CharField(
        max_length=100,
        required=False,
        allow_blank=True,
        help_text="Prolific's SESSION_ID. Each of a participant's submissions needs a session of its own.",
    )
    display = DisplaySerializer(required=False)


class StepSerializer(s.Serializer[Any]):
    step = WholeNumber()


class AnswerSerializer(StepSerializer):
    choice = s.ChoiceField(
        Comparison.Choice.values,
        error_messages={
            "invalid_choice": f"“{{input}}” is not one of {', '.join(Comparison.Choice.values)}."
        },
    )
    response_ms = s.FloatField(min_value=0, max_value=MOST_INTEGER, required=False, allow_null=True)
    display = DisplaySerializer(required=False)

    def validate_response_ms(self, value: float | None) -> int | None:
        if value != value:
            raise s.ValidationError("A valid number is required.")
        return None if value is None else round(value)


class ScoresSerializer(s.Serializer[Any]):
    scores = s.DictField(
        child=WholeNumber(error_messages={"invalid": "A score is a whole number from 1 to 10."}),
        help_text="By image id. An image that is left out keeps its proposed score.",
    )
    step = WholeNumber(required=False)
    earlier_scores = s.DictField(
        child=WholeNumber(),
        required=False,
        help_text="Scores that were given, before an undo, to images that are no longer under review.",
    )


class ShownImageSerializer(s.Serializer[Any]):
    id = s.CharField()
    url = s.CharField()


class QuestionSerializer(s.Serializer[Any]):
    left = ShownImageSerializer()
    right = ShownImageSerializer()


class ReviewedImageSerializer(ShownImageSerializer):
    score = s.IntegerField()


class FeedbackSerializer(s.Serializer[Any]):
    better = s.ChoiceField(["left", "right"])
    correct = s.BooleanField()


class RulerEndsSerializer(s.Serializer[Any]):
    best = ShownImageSerializer(help_text="Scores 10.")
    worst = ShownImageSerializer(help_text="Scores 1.")


class ContributionSerializer(s.Serializer[Any]):
    sets = s.IntegerField(help_text="Finished by this volunteer in this study.")
    answers = s.IntegerField()
    others = s.IntegerField(required=False, help_text="Other volunteers of this set, up to 50.")
    agreement = s.FloatField(required=False, help_text="The share of preferences that the others share.")


class SessionSerializer(s.Serializer[Any]):
    """Describes what `presentation.describe` gives."""

    id = s.UUIDField()
    state = s.ChoiceField(Session.State.values)
    step = s.IntegerField(help_text="Rises with every answer and every undo.")
    progress = s.FloatField(help_text="From 0 to 1.")
    answered = s.IntegerField()
    remaining = s.IntegerField(help_text="The most questions that can still come.")
    question = QuestionSerializer(required=False)
    practice = s.BooleanField(required=False)
    feedback = FeedbackSerializer(required=False)
    review = ReviewedImageSerializer(many=True, required=False)
    ruler = RulerEndsSerializer(required=False)
    contribution = ContributionSerializer(required=False)
    another_set = s.BooleanField(required=False, help_text="Whether this volunteer can rank one more.")
    completion_code = s.CharField(required=False, allow_blank=True)
    return_url = s.CharField(required=False, allow_blank=True)


@cache
def _validator(serializer: type[s.Serializer[Any]]) -> s.Serializer[Any]:
    """Copying a serializer's fields costs more than using them, and validating changes none of them."""
    return serializer()


def checked(serializer: type[s.Serializer[Any]], data: Any) -> dict[str, Any]:
    """The valid data of a request's body."""
    return _validator(serializer).run_validation(data)
