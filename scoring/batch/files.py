"""Scoring many files, in this process or in several, with the results in the same order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

from imaging.errors import InputError
from imaging.folders import find_scans
from imaging.formats import READABLE
from imaging.names import as_text
from imaging.pages import Document
from scoring.batch.isolation import Isolated, unexpected
from scoring.batch.results import Result
from scoring.batch.scorer import Scorer, count_pages, score_page

# Pages that a process may run ahead of the slowest: enough to keep it busy, with memory still flat.
_AHEAD = 16

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Task(NamedTuple):
    path: Path
    page: int | None
    error: str = ""  # why the file has no pages

    @property
    def file(self) -> str:
        return as_text(str(self.path))


def scans_in(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each scan once. Raises InputError for a path that does not exist, or if there is no scan at all."""
    given = list(map(Path, paths))
    for path in given:
        if not os.path.lexists(path):
            raise InputError(f"{as_text(str(path))}: there is no such file or folder.")
    scans = list(dict.fromkeys(scan for path in given for scan in find_scans(path)))
    if not scans:
        raise InputError(f"There are no scans ({READABLE}) in {as_text(', '.join(map(str, given)))}.")
    return scans


def plan(scans: Iterable[Path], isolated: bool = False) -> list[Task]:
    """A task a page, from the files' headers. If `isolated`, they are opened in another process."""
    tasks = []
    with closing(Isolated()) as process:
        if isolated:
            process.start_warm()
        for path in scans:
            try:
                if path.is_fifo():
                    raise InputError("A pipe cannot be scored. Save the scan as a file.")
                count = process.call(count_pages, path) if isolated else _count_pages(path)
                tasks += [Task(path, number) for number in range(1, count + 1)]
            except (InputError, OSError) as error:
                tasks.append(Task(path, None, str(error)))
    return tasks


def _count_pages(path: Path) -> int:
    with Document(path) as document:
        return document.count


def score_tasks(
    tasks: Sequence[Task], scorer: Scorer, jobs: int = 1, isolated: bool = False
) -> Iterator[Result]:
    """Several jobs each have a process of their own, and so has a single one if `isolated`."""
    jobs = min(jobs, len(tasks))
    return _in_parallel(tasks, scorer, jobs) if jobs > (0 if isolated else 1) else _in_turn(tasks, scorer)


def _in_turn(tasks: Sequence[Task], scorer: Scorer) -> Iterator[Result]:
    for path, pages in groupby(tasks, lambda task: task.path):
        document = None
        for task in pages:
            try:
                if task.page is None:
                    raise InputError(task.error)
                document = document or Document(path)
                result = scorer.score(document, task.file, task.page)
            except Exception as error:
                problem = str(error) if isinstance(error, InputError) else unexpected(error)
                result = scorer.failure(task.file, task.page, problem)
            yield result
        if document:
            document.close()


def _in_parallel(tasks: Sequence[Task], scorer: Scorer, jobs: int) -> Iterator[Result]:
    def score(process: Isolated, task: Task) -> Result:
        if task.page is None:
            return scorer.failure(task.file, None, task.error)
        try:
            return process.call(score_page, task.path, task.page, scorer, task.file)
        except InputError as error:
            return scorer.failure(task.file, task.page, str(error))

    return in_processes(score, tasks, jobs)


def in_processes(
    work: Callable[[Isolated, _Item], _Outcome], items: Iterable[_Item], jobs: int
) -> Iterator[_Outcome]:
    """Call `work` with each item and an idle process, several at once. The outcomes come in order."""
    from concurrent.futures import Future, ThreadPoolExecutor

    processes = [Isolated() for _ in range(jobs)]
    for process in processes:
        process.start_warm()
    idle = deque(processes)

    def run(item: _Item) -> _Outcome:
        process = idle.pop()
        try:
            return work(process, item)
        finally:
            idle.append(process)

    threads = ThreadPoolExecutor(jobs)
    waiting: deque[Future[_Outcome]] = deque()
    try:
        for item in items:
            waiting.append(threads.submit(run, item))
            while waiting and (len(waiting) > _AHEAD * jobs or waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()
