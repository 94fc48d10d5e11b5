import subprocess
import sys

from tests.parts import ROOT, environment
from tests.services import Postgres

# Those whose result rests on snapshots, row locks or queries into JSON, which differ by database.
TESTS = ["tests/glyphrank/test_backup_files.py", "tests/research/test_shared_work.py"]
CHOSEN = "unpacked or lost or withdrawal or sender or imported or (again and volunteer)"


def test_what_depends_on_the_database_holds_on_postgresql():
    with Postgres() as postgres:
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS, "-k", CHOSEN]
        env = environment(TEST_DATABASE_URL=postgres.url)
        done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
