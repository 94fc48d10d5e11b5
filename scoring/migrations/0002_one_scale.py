from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scoring", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Approval",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("images", models.JSONField(help_text="Each as [PNG in base64, x-height].")),
                (
                    "pairs",
                    models.JSONField(
                        help_text="Each as [the better image, the worse one, how many said so]."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CurveFit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "card",
                    models.JSONField(help_text="`curves`, `evidence` and `notes`, as in a model's card."),
                ),
            ],
        ),
    ]
