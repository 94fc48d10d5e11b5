import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ranking", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="imageset",
            name="one_set_a_name",
        ),
        migrations.AddField(
            model_name="comparison",
            name="zoom",
            field=models.FloatField(
                blank=True, help_text="Device pixels an image pixel, as it was seen.", null=True
            ),
        ),
        migrations.AddField(
            model_name="image",
            name="details",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="Its own character and font, or the file, page and box it was cut from.",
            ),
        ),
        migrations.AddField(
            model_name="session",
            name="pattern",
            field=models.CharField(
                blank=True,
                choices=[("answers at random", "Random"), ("always gives one answer", "Constant")],
                help_text="A sign of carelessness.",
                max_length=30,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="creator",
            field=models.CharField(blank=True, help_text="Who is credited in its exports.", max_length=200),
        ),
        migrations.AddField(
            model_name="study",
            name="full_size",
            field=models.BooleanField(
                default=False,
                help_text="For those uploaded from now on.",
                verbose_name="keep uploaded pictures at their full size",
            ),
        ),
        # Studies that exist get none, so that they go on asking what they asked.
        migrations.AddField(
            model_name="study",
            name="ruler_pairs",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="study",
            name="ruler_pairs",
            field=models.PositiveSmallIntegerField(
                default=12,
                help_text="Of those questions, the pairs of a letter and the ruler. They tie all sets to one scale.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000),
                ],
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="shows_agreement",
            field=models.BooleanField(
                default=True,
                help_text="Never in a paid study.",
                verbose_name="tell volunteers how well they agreed with the others",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="url",
            field=models.URLField(
                blank=True,
                help_text="Where the data set is published. Exports name it.",
                max_length=500,
                validators=[django.core.validators.RegexValidator("^https?://", "Enter a web address.")],
                verbose_name="web address",
            ),
        ),
        migrations.AlterField(
            model_name="comparison",
            name="purpose",
            field=models.CharField(
                choices=[
                    ("ranking", "Ranking"),
                    ("practice", "Practice"),
                    ("check", "Check"),
                    ("repeat", "Repeat"),
                    ("ruler", "Ruler"),
                ],
                default="ranking",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="imageset",
            name="source",
            field=models.CharField(
                choices=[
                    ("synthetic", "Synthetic"),
                    ("upload", "Upload"),
                    ("scan", "Scan"),
                    ("ruler", "Ruler"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="checks",
            field=models.PositiveSmallIntegerField(
                default=3,
                help_text="Clean against ruined. Where no such pair is known, a repeat with the sides swapped.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(8),
                ],
                verbose_name="attention checks",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="label_rule",
            field=models.CharField(
                choices=[
                    ("two-sigma", "Mean after dropping scores beyond ±2σ"),
                    ("p913", "ITU-T P.913: allows for each rater's bias and inconsistency"),
                    ("robust", "Robust: allows for random and reversed raters"),
                    ("joint", "Joint: all answers at once, on the ruler's scale"),
                ],
                default="joint",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="method",
            field=models.CharField(
                choices=[
                    ("adaptive", "Adaptive: the most informative pairs"),
                    ("bubble", "Bubble sort: up to 190 questions for 20 images"),
                    ("curves", "Curves: the pairs that tell most about score against level"),
                ],
                default="adaptive",
                max_length=10,
            ),
        ),
        migrations.AddConstraint(
            model_name="imageset",
            constraint=models.UniqueConstraint(
                condition=models.Q(("source", "ruler"), _negated=True),
                fields=("study", "name"),
                name="one_set_a_name",
            ),
        ),
        migrations.AddConstraint(
            model_name="imageset",
            constraint=models.UniqueConstraint(
                condition=models.Q(("source", "ruler")), fields=("study",), name="one_ruler_a_study"
            ),
        ),
    ]
