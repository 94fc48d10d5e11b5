"""Memory and CPU time of `export` and `import` as a study grows to a million simulated answers."""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

SIZES = (10_000, 100_000, 1_000_000)  # answers
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


def measured(*arguments):
    """A command's CPU seconds and peak MiB. This process stays small, as a child inherits its peak."""
    command = [sys.executable, "-m", "glyphrank", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _MAXRSS_UNIT / 2**20


def copy_rows(database, table, where, **changed):
    names = [name for _, name, *_ in database.execute(f"PRAGMA table_info({table})")]
    values = ", ".join({"id": "NULL", **changed}.get(name, f'"{name}"') for name in names)
    database.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {where}")


def grow(path, answers):
    """Copy the sessions, with their answers and ratings, until there are this many answers."""
    with closing(sqlite3.connect(path)) as database, database:
        while True:
            (stored,) = database.execute("SELECT count(*) FROM ranking_comparison").fetchone()
            if stored >= answers:
                return stored
            (last,) = database.execute("SELECT max(id) FROM ranking_session").fetchone()
            copies = min(last, (answers - stored) * last // stored + 1)
            fresh = {"id": f"id + {last}", "token": "lower(hex(randomblob(16)))"}
            copy_rows(database, "ranking_session", f"id <= {copies}", **fresh)
            for table in ("ranking_comparison", "ranking_rating"):
                copy_rows(database, table, f"session_id <= {copies}", session_id=f"session_id + {last}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--answers", type=int, nargs="+", default=SIZES)
    sizes = sorted(parser.parse_args().answers)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        data, archive = folder / "data", folder / "quick.zip"
        measured("simulate", "--study", "quick", "--volunteers", 3, "--data", data)
        print("  answers  ZIP MiB   export CPU s  peak MiB (to first)   import CPU s  peak MiB (to first)")
        first = None
        for size in sizes:
            stored = grow(next(data.glob("*.sqlite3")), size)
            results = [
                measured("export", "quick", archive, "--include-simulated", "--data", data),
                measured("import", archive, "--data", folder / f"empty-{size}"),
            ]
            first = first or results
            figures = "".join(
                f"{seconds:15.1f}{peak:10.0f}{peak / least:11.2f}"
                for (seconds, peak), (_, least) in zip(results, first, strict=True)
            )
            print(f"{stored:9}{archive.stat().st_size / 2**20:9.1f}{figures}", flush=True)


if __name__ == "__main__":
    main()
