"""A file of rows that grows as pages are scored, and from which a run that was killed can go on."""

import csv
import hashlib
import io
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from imaging.errors import InputError
from imaging.names import as_text
from imaging.saving import save
from ranking.spreadsheet import unguard, write_csv
from scoring.batch.results import FIELDS, Result

Row = Mapping[str, Any]
Stamps = dict[str, list[int]]  # by a row's `file`: the size and the time of the last change, in ns

_TEXT_FIELDS = ("file", "model", "error", "warning", "content", "advice", "triage")
_JSON_END = b"\n]\n"
_START_AGAIN = "delete the file to start again."


@dataclass(frozen=True)
class Run:
    """All that decides what the rows say. It is kept in a file beside them."""

    model: str  # digests
    ocr_model: str
    error_limit: float | None
    format: str
    fields: list[str]
    release: str
    paths: dict[str, str]  # as given, and where each leads

    def changes_since(self, earlier: "Run") -> list[str]:
        limit = "no --error-limit" if earlier.error_limit is None else f"--error-limit {earlier.error_limit}"
        # More paths may be added. A path that is spelt anew would give its pages a second row.
        lacking = [given for given, real in earlier.paths.items() if self.paths.get(given) != real]
        changes = {
            "another model (--model)": self.model != earlier.model,
            "another model of word error (--ocr-model)": self.ocr_model != earlier.ocr_model,
            limit: self.error_limit != earlier.error_limit,
            f"--format {earlier.format}": self.format != earlier.format,
            f"release {earlier.release} of Glyphrank": self.release != earlier.release,
            **{f"the path {given} ({earlier.paths[given]})": True for given in lacking[:1]},
        }
        return [change for change, changed in changes.items() if changed]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Journal:
    """Each row is one write, after which the file is whole CSV or JSON."""

    def __init__(self, file: IO[bytes], run: Run) -> None:
        self._file, self._run = file, run
        self._opening = b"[" if run.format == "json" else _as_csv(run.fields, [])
        self._closing = _JSON_END if run.format == "json" else b""
        empty = self._opening + self._closing
        self.found = not empty.startswith(file.read(len(empty) + 1))  # whether there is anything to lose
        self.earlier: list[Result] = []
        self.changed: set[str] = set()  # the files whose earlier rows were dropped
        self._moved: list[Row] = []  # earlier rows that follow a dropped one
        self._rows = self._end = 0

    def recover(self, changed: Collection[str] = ()) -> None:
        """Take up the whole rows, but for those of the `changed` files.

        Raises ValueError if more is wrong than a last row that was cut off.
        """
        self._file.seek(0)
        if self._file.read(len(self._opening)) != self._opening:
            raise ValueError
        read = _json_rows if self._run.format == "json" else _csv_rows
        for row, end in read(self._file, self._run.fields):
            if row["file"] in changed:
                self.changed.add(row["file"])
                continue
            self.earlier.append(Result(**{field: row[field] for field in FIELDS}))
            if self.changed:
                self._moved.append(row)
            else:
                self._rows, self._end = self._rows + 1, end

    def begin(self) -> None:
        """The file is cut first, so a kill at any moment leaves whole rows from which a run can go on."""
        self._file.truncate(self._end)
        self._write(b"" if self._rows else self._opening)
        for row in self._moved:
            self.add(row)
        self._moved = []

    def add(self, row: Row) -> None:
        if self._run.format == "json":
            record = json.dumps({field: row.get(field) for field in self._run.fields}, allow_nan=False)
            self._write(f"{',' if self._rows else ''}\n  {record}".encode())
        else:
            self._write(_as_csv(self._run.fields, [row]).removeprefix(self._opening))
        self._rows += 1

    def _write(self, data: bytes) -> None:
        self._file.seek(self._end)
        self._file.write(data + self._closing)
        self._file.flush()
        self._end += len(data)


@contextmanager
def journal(path: Path, run: Run, resume: bool, scans: Iterable[Path] = ()) -> Iterator[Journal]:
    """Nothing in the file is changed unless the run may go on from it, or replace it.

    A run that goes on drops the rows of those `scans` that have changed, so that they are scored again.
    """
    notes = path.with_name(f"{path.name}.run")
    path.open("ab").close()
    with path.open("r+b") as file:
        _lock(file, path)
        rows = Journal(file, run)
        earlier, finished, earlier_stamps = _read_notes(notes)
        stamps = _stamps(scans)  # before any is read, so that a change during the run is seen by the next
        if rows.found and resume:
            changed = {name for name, stamp in stamps.items() if earlier_stamps.get(name, stamp) != stamp}
            _take_up(rows, path, run, earlier, changed)
            stamps = earlier_stamps | stamps  # a file that is away for now keeps its rows
        elif rows.found and earlier and not finished:
            raise InputError(f"{path} holds a run that was stopped. Add --resume to go on, or {_START_AGAIN}")
        rows.begin()  # first, so that the notes never stand beside another run's rows
        _write_notes(notes, run, stamps, finished=False)
        yield rows
        os.fsync(file.fileno())
        _write_notes(notes, run, stamps, finished=True)


def _stamps(scans: Iterable[Path]) -> Stamps:
    stamps: Stamps = {}
    for scan in scans:
        stamps[name := as_text(str(scan))] = []  # such as a link to a drive that is not mounted
        with suppress(OSError):
            status = scan.stat()
            stamps[name] = [status.st_size, status.st_mtime_ns]
    return stamps


def _take_up(rows: Journal, path: Path, run: Run, earlier: Run | None, changed: set[str]) -> None:
    if earlier is None:
        raise InputError(
            f"{path} cannot be resumed: {path.name}.run, which says how it was written, is missing. "
            f"Give --output another name, or {_START_AGAIN}"
        )
    if changes := run.changes_since(earlier):
        raise InputError(
            f"{path} was written with {' and '.join(changes)}, so this run cannot go on from it. "
            f"Run it as before, give --output another name, or {_START_AGAIN}"
        )
    try:
        rows.recover(changed)
    except (ValueError, KeyError, TypeError, csv.Error):
        raise InputError(f"{path} was changed after it was written. Put it back, or {_START_AGAIN}") from None


def _lock(file: IO[bytes], path: Path) -> None:
    """Two runs on one file would score pages twice. This kind of lock ends with the process that took it."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"Another run is writing to {path}.") from None
    except OSError:  # some network drives have no locks
        return


def _read_notes(path: Path) -> tuple[Run | None, bool, Stamps]:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        notes = json.loads(path.read_bytes())
        return Run(**notes["run"]), notes["finished"], dict(notes.get("files", {}))
    return None, False, {}


def _write_notes(path: Path, run: Run, stamps: Stamps, finished: bool) -> None:
    save(path, json.dumps({"run": asdict(run), "finished": finished, "files": stamps}, indent=2).encode())


def _as_csv(fields: Sequence[str], rows: list[Row]) -> bytes:
    text = io.StringIO()
    write_csv(text, fields, rows)
    return text.getvalue().encode(errors="backslashreplace")


def _json_rows(file: IO[bytes], fields: Sequence[str]) -> Iterator[tuple[Row, int]]:
    """Each whole row, and the place where it ends."""
    for line in iter(file.readline, b""):
        record = line.rstrip(b",\n")
        try:
            yield json.loads(record), file.tell() - len(line) + len(record)
        except ValueError:
            if record and file.read().strip(b"\n]\0"):
                raise


def _csv_rows(file: IO[bytes], fields: Sequence[str]) -> Iterator[tuple[Row, int]]:
    record = b""
    for line in iter(file.readline, b""):
        record += line
        if line.endswith(b"\n") and record.count(b'"') % 2 == 0:  # else a cell goes on, or was cut off
            (cells,) = csv.reader([record.decode()])
            yield {field: _value(field, cell) for field, cell in zip(fields, cells, strict=True)}, file.tell()
            record = b""


def _value(field: str, cell: str) -> Any:
    if field == "defects":
        return cell.split(";") if cell else []
    if not cell:
        return None
    return unguard(cell) if field in _TEXT_FIELDS else json.loads(cell)
