from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("research", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="export",
            name="include_file_names",
            field=models.BooleanField(default=False),
        ),
    ]
