import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ranking", "0005_derive_again"),
        ("research", "0003_analysis_data_digest"),
    ]

    operations = [
        migrations.CreateModel(
            name="Metrics",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "own",
                    models.JSONField(
                        default=dict, help_text="The researcher's, by name: rows of scene, condition, value."
                    ),
                ),
                (
                    "predicted",
                    models.JSONField(default=dict, help_text="By image: the model's appearance and score."),
                ),
                (
                    "version",
                    models.PositiveIntegerField(blank=True, help_text="The number of that model.", null=True),
                ),
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="metrics",
                        to="ranking.study",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "metrics",
            },
        ),
        migrations.CreateModel(
            name="Scene",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "upload",
                    models.FileField(
                        help_text="The ZIP, which is kept so that the passage can move.",
                        max_length=200,
                        upload_to="",
                    ),
                ),
                (
                    "files",
                    models.JSONField(help_text="By condition: the file in the ZIP, and the page in it."),
                ),
                (
                    "figures",
                    models.JSONField(
                        help_text="By condition: `appearance` and `score` of the page, as in `compare`."
                    ),
                ),
                ("model", models.CharField(help_text="The model that gave the figures.", max_length=200)),
                (
                    "passage",
                    models.JSONField(
                        blank=True, help_text="Its place on the page that `preview` shows.", null=True
                    ),
                ),
                ("preview", models.BinaryField(blank=True, help_text="That page, reduced, as JPEG.")),
                (
                    "image_set",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scene",
                        to="ranking.imageset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Results",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[("human", "Human"), ("simulated", "Simulated"), ("preview", "Preview")],
                        max_length=10,
                    ),
                ),
                ("data", models.JSONField()),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="results",
                        to="ranking.study",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "results",
                "constraints": [
                    models.UniqueConstraint(fields=("study", "origin"), name="one_result_an_origin")
                ],
            },
        ),
    ]
