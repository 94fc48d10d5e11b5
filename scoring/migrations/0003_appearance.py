import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ranking", "0002_one_scale"),
        ("scoring", "0002_one_scale"),
    ]

    operations = [
        migrations.CreateModel(
            name="PassageAnswers",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("approved", models.BooleanField(unique=True)),
                (
                    "pairs",
                    models.JSONField(
                        help_text="Each as [the better image's key, the worse one's, how many said so]."
                    ),
                ),
                (
                    "summary",
                    models.JSONField(
                        blank=True, default=dict, help_text="Counts, and how well people agree."
                    ),
                ),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="PassageMeasures",
            fields=[
                (
                    "image",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="ranking.image",
                    ),
                ),
                ("values", models.JSONField(help_text="A list for each `measure_key`.")),
            ],
        ),
        migrations.AddField(
            model_name="modelversion",
            name="appearance_card",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="Empty if an earlier release made it: it then has the packaged part.",
            ),
        ),
        migrations.AddField(
            model_name="modelversion",
            name="subject",
            field=models.CharField(
                choices=[("characters", "characters"), ("passages", "passages")],
                default="characters",
                help_text="What its run was trained on. The other part is that of the version that was active.",
                max_length=10,
            ),
        ),
    ]
