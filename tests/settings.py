"""The product's settings on a scratch data folder, with none of the developer's own services."""

import atexit
import os
import shutil
import tempfile

for _name in list(os.environ):
    if _name.startswith("GLYPHRANK_") or _name in ("DATABASE_URL", "REDIS_URL"):
        del os.environ[_name]
if _url := os.environ.get("TEST_DATABASE_URL"):  # see test_on_postgresql.py
    os.environ["DATABASE_URL"] = _url
os.environ["GLYPHRANK_DATA"] = tempfile.mkdtemp(prefix="glyphrank-tests-")
atexit.register(shutil.rmtree, os.environ["GLYPHRANK_DATA"], ignore_errors=True)

from glyphrank.settings import *  # noqa: E402, F403
from glyphrank.settings import DATA, DATABASES  # noqa: E402
from scoring.characters.learning import FEWEST_SAMPLES  # noqa: E402

if not _url:
    # A file and not memory, so that threads share it as they do in the product.
    DATABASES["default"]["TEST"] = {"NAME": DATA / "test.sqlite3"}
STARTER_CONTENT = False
TRAINING_SAMPLES = FEWEST_SAMPLES
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
