"""Reviewing a collection of 10,000 pages against one of 100, on the embedded default; and pictures' storage.

python -m benchmarks.review

Real scans are scored, and their rows copied under new names. A third are decided, and 2% have a new scan.
"""

import io
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import mean, median

import psutil
from PIL import Image

from benchmarks.export import copy_rows
from benchmarks.scans import folder
from tests.scans import scored_pages
from tests.site import Client, Site

SIZES = (100, 10_000)  # pages
ROUNDS = 15
LIMIT_SECONDS = 0.3
PICTURES = ("picture", "overlay", "layer", "thumbnail")
_A_KIND = 5  # scans


def as_tiff(path: Path) -> bytes:
    file = io.BytesIO()
    Image.open(path).save(file, "TIFF")
    return file.getvalue()


def kinds_of_scan() -> dict[str, list[bytes]]:
    data = folder().parent
    whole = sorted(data.glob("wider/ocrd_*.jpg"))[:_A_KIND]
    two_tone = sorted(data.glob("scans/oldbooks_*_otsu.tif"))[:_A_KIND]
    return {
        "JPEG": [path.read_bytes() for path in whole],
        "the same as TIFF": [as_tiff(path) for path in whole],
        "two-tone TIFF": [path.read_bytes() for path in two_tone],
        "faulty": [path.read_bytes() for path in sorted(data.glob("faults/pages/*.jpg"))],
    }


def upload(admin: Client, scans: list[bytes]) -> int:
    files = [("files", (f"{number}.scan", scan)) for number, scan in enumerate(scans)]
    pk = admin.post("/api/v1/collections/", files=files).json()["id"]
    scored_pages(admin, f"/api/v1/collections/{pk}/")
    return pk


def storage(site: Site, kind: str, pk: int) -> str:
    columns = f"width * height, scan, {', '.join(PICTURES)}"
    rows = site.sql(f"SELECT {columns} FROM collections_page WHERE collection_id = {pk}")

    def size(name: str) -> float:
        return (site.data / "files" / name).stat().st_size / 1000

    sizes = [[size(scan), *(size(name) * (name != scan) for name in made)] for _, scan, *made in rows]
    means = [mean(column) for column in zip(*sizes, strict=True)]
    cells = "".join(f"{kilobytes:10.0f}" for kilobytes in (*means, sum(means[1:])))
    return f"{kind:18}{mean(row[0] for row in rows) / 1e6:10.1f}{cells}"


def grown(site: Site, pages: int, scored: int) -> int:
    """A new collection of this many copies of the pages with an id up to `scored`."""
    with closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as database, database:
        copy_rows(database, "collections_collection", "id = 1", folder="lower(hex(randomblob(16)))")
        (pk,) = database.execute("SELECT max(id) FROM collections_collection").fetchone()
        for done in range(0, pages, scored):
            copy_rows(
                database, "collections_page", f"id <= {min(scored, pages - done)}", collection_id=str(pk)
            )
        own, name = f"collection_id = {pk}", "printf('box/%06d.tif', id * 7919 % 100003)"
        for change, where in (
            (f"file = {name}, place = CAST({name} AS BLOB)", "TRUE"),
            ("decision = 'keep', decided_by_id = 1, decided_at = datetime()", "id % 3 = 0"),
            (
                "decision = 'rescan', decided_by_id = 1, decided_at = datetime(), superseded = TRUE",
                "id % 50 = 0",
            ),
        ):
            database.execute(f"UPDATE collections_page SET {change} WHERE {own} AND {where}")
        new = {"rescan_of_id": "id", "superseded": "FALSE", "decision": "NULL", "added_at": "datetime()"}
        copy_rows(database, "collections_page", f"{own} AND superseded", **new)
    return pk


def requests_to(admin: Client, pk: int) -> dict[str, list[tuple[str, str]]]:
    """What a browser asks for at each step."""
    site, api = f"/collections/{pk}/", f"/api/v1/collections/{pk}/"
    page = f"pages/{admin.get(f'{api}pages/?decision=none').json()['results'][30]['id']}/"
    return {
        "sheet, with its summary": [("GET", site)],
        "last sheet": [("GET", f"{site}?page=200")],
        "filtered sheet": [("GET", f"{site}?triage=rescan&defect=streaks&decision=none")],
        "summary in the API": [("GET", f"{api}summary/")],
        "opening the queue": [("GET", f"{site}review/?decision=none")],
        "next page, with pictures": [
            ("GET", url) for url in (f"{site}{page}?part=1", f"{api}{page}picture/", f"{api}{page}layer/")
        ],
        "a decision": [("PATCH", api + page)],
    }


def timed(site: Site, admin: Client, requests: list[tuple[str, str]]) -> tuple[float, float]:
    """Seconds of waiting, and of the server's CPU."""
    processes = [psutil.Process(site.process.pid), *site.children()]

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    cpu, start = used(), time.perf_counter()
    for method, url in requests:
        admin.request(
            method, url, json={"decision": "keep"} if method == "PATCH" else None
        ).raise_for_status()
    return time.perf_counter() - start, used() - cpu


def main() -> None:
    kinds = kinds_of_scan()
    with tempfile.TemporaryDirectory() as temporary:
        with Site(Path(temporary)) as site:
            admin = site.admin()
            collections = {kind: upload(admin, scans) for kind, scans in kinds.items()}
            print(
                f"{'kB a page':18}"
                + "".join(f"{name:>10}" for name in ("Mpx", "scan", *PICTURES, "pictures"))
            )
            for kind in list(kinds)[:-1]:
                print(storage(site, kind, collections[kind]), flush=True)
            small, large = (grown(site, pages, sum(map(len, kinds.values()))) for pages in SIZES)
        with site:  # anew, so that no process of the scoring ends while it is being timed
            steps = [requests_to(admin, pk) for pk in (small, large)]
            print(f"\n{'seconds':26}{SIZES[0]:8}{SIZES[1]:8}   ratio slowest     CPU")
            for name in steps[0]:
                rounds = [[timed(site, admin, step[name]) for step in steps] for _ in range(ROUNDS)]
                few, many = ([wait for wait, _ in times] for times in zip(*rounds, strict=True))
                cpu = mean(of_many[1] for _, of_many in rounds)
                figures = median(few), median(many), median(many) / median(few), max(many), cpu
                missed = "  over the limit" * (median(many) > LIMIT_SECONDS)
                print(f"{name:26}{''.join(f'{figure:8.3f}' for figure in figures)}{missed}", flush=True)


if __name__ == "__main__":
    main()
