from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("ranking", "0003_passages_and_conditions")]

    operations = [
        migrations.AddField(
            model_name="session",
            name="submission_id",
            field=models.CharField(blank=True, help_text="Prolific's SESSION_ID.", max_length=100),
        ),
    ]
