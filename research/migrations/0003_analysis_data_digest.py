from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("research", "0002_one_scale"),
    ]

    operations = [
        migrations.AddField(
            model_name="analysis",
            name="data_digest",
            field=models.CharField(
                blank=True, help_text="Of the data that it was drawn from.", max_length=64
            ),
        ),
    ]
