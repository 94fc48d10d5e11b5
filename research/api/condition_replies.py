"""The replies of the routes in `conditions`."""

from typing import Any

from rest_framework import serializers


def _number(help_text: str = "") -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


def _sentences(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class ConditionSerializer(serializers.Serializer[Any]):
    condition = serializers.CharField()
    score = serializers.FloatField(help_text="In just-objectionable differences (JOD).")
    low = _number("The 95% interval, which allows for other people and other scenes.")
    high = _number()
    tied_with = serializers.CharField(allow_null=True, help_text="Names joined by a semicolon and a space.")
    part = serializers.IntegerField(help_text="No answer links two parts, so scores compare only within one.")
    scenes = serializers.IntegerField()
    answers = serializers.IntegerField()


class PairTestSerializer(serializers.Serializer[Any]):
    better = serializers.CharField()
    worse = serializers.CharField()
    difference = serializers.FloatField()
    low = _number("The 95% interval of this pair alone.")
    high = _number()
    p = _number()
    p_corrected = _number("For the number of pairs.")
    differs = serializers.BooleanField()


class SceneScaleSerializer(serializers.Serializer[Any]):
    scene = serializers.CharField()
    scores = serializers.DictField(child=serializers.FloatField(), help_text="Its own scale, by condition.")
    deviation = serializers.FloatField(
        help_text="The root mean square of its distances from the overall scores."
    )
    reversed_pairs = serializers.IntegerField()
    answers = serializers.IntegerField()


class MetricAgreementSerializer(serializers.Serializer[Any]):
    metric = serializers.CharField(help_text="`people` is the ceiling: each rater against all the others.")
    pairs_right = _number("The share of the answers with a winner in which the metric is higher for it.")
    low = _number()
    high = _number()
    spearman = _number("With each scene's own scale, averaged over the scenes.")
    pearson = _number()
    answers = serializers.IntegerField()
    model = serializers.CharField(
        allow_null=True, help_text="The version that gave the metric, if it is ours."
    )
    trained_on_these_answers = serializers.BooleanField(help_text="If so, its agreement is too high.")


class ExclusionSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()
    sittings = serializers.IntegerField()


class PredictedConditionSerializer(serializers.Serializer[Any]):
    condition = serializers.CharField()
    appearance = serializers.FloatField()
    appearance_low = _number()
    appearance_high = _number()
    appearance_tied_with = serializers.CharField(allow_null=True)
    score = serializers.FloatField()


class ModelVerdictSerializer(serializers.Serializer[Any]):
    models = _sentences("The versions that were active at the uploads.")
    scenes = serializers.IntegerField()
    sentence = serializers.CharField()
    conditions = PredictedConditionSerializer(many=True)


class ResultsSerializer(serializers.Serializer[Any]):
    origin = serializers.CharField()
    pending = serializers.BooleanField(help_text="Whether a worker has yet to take in a change.")
    reference = serializers.CharField(allow_null=True)
    finding = serializers.CharField(help_text="What was shown of the best condition.")
    conditions = ConditionSerializer(many=True, help_text="Best first.")
    pairs = PairTestSerializer(many=True)
    scenes = SceneScaleSerializer(many=True, help_text="The most unlike the average first.")
    notes = _sentences("What cannot be concluded.")
    raters = serializers.IntegerField(help_text="Those whose sitting counts.")
    answers = serializers.IntegerField(help_text="Theirs, without practice and checks.")
    started = serializers.IntegerField()
    finished = serializers.IntegerField()
    excluded = serializers.IntegerField()
    exclusions = ExclusionSerializer(many=True)
    agreement = MetricAgreementSerializer(many=True)
    methods = serializers.CharField(help_text="A paragraph for a paper.")
    verdict = ModelVerdictSerializer(allow_null=True, help_text="What `compare` says of the whole pages.")


class PlanSerializer(serializers.Serializer[Any]):
    advice = serializers.CharField(help_text="enough, raters, scenes, out_of_reach or unknown.")
    sentence = serializers.CharField()
    raters = serializers.IntegerField(allow_null=True, help_text="In all.")
    scenes = serializers.IntegerField(allow_null=True)
    more_raters = serializers.IntegerField(allow_null=True)
    more_scenes = serializers.IntegerField(allow_null=True)
    difference = _number("The true difference that is assumed, in JOD.")
    power = _number()
    assumptions = serializers.DictField(child=serializers.FloatField())
    assumed = _sentences("The assumptions, in words.")


class MetricsReadSerializer(serializers.Serializer[Any]):
    metrics = _sentences("Their names.")
    notes = _sentences("How the table was read, and what it lacks.")
