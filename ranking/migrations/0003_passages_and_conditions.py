import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ranking", "0002_one_scale"),
    ]

    operations = [
        migrations.AddField(
            model_name="image",
            name="condition",
            field=models.CharField(
                blank=True,
                db_default="",
                help_text="The method that made it. Its set is its scene.",
                max_length=200,
            ),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(fields=["image_set", "condition"], name="conditions_of_a_scene"),
        ),
        migrations.AddField(
            model_name="study",
            name="reference",
            field=models.CharField(
                blank=True,
                db_default="",
                help_text="In a study of conditions, the one that the others are measured from.",
                max_length=200,
                verbose_name="reference condition",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="subject",
            field=models.CharField(
                choices=[
                    ("characters", "Single characters, or pictures of your own"),
                    ("passages", "Passages: a few lines of a page"),
                ],
                db_default="characters",
                default="characters",
                help_text="What volunteers judge. It is fixed once the study has sets.",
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
                    ("scene", "Scene"),
                ],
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
                    ("conditions", "Conditions: which of several methods is best, over many scenes"),
                ],
                default="adaptive",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="ruler_pairs",
            field=models.PositiveSmallIntegerField(
                default=12,
                help_text="Of those questions, the pairs of an image and the ruler. They tie all sets to one scale.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000),
                ],
            ),
        ),
    ]
