import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "glyphrank.settings")

app = Celery("glyphrank")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # for every thread, not only the one that imports this
