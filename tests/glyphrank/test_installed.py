"""The product as it is installed outside the checkout, with the libraries of this environment."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.parts import ROOT, environment, need_program
from tests.scans import drawn_page
from tests.site import Client, Site, wait_for


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree as it is now, without what git ignores."""
    git, folder = need_program("git", package="git"), tmp_path_factory.mktemp("repository")
    shutil.copytree(
        ROOT, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache")
    )
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Test"]):
        run(git, *arguments, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_serve_and_score_work_when_installed(source, repository, tmp_path):
    pip, target = [sys.executable, "-m", "pip", "--quiet"], f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, repository)
        (target,) = tmp_path.glob("*.whl")
    home = tmp_path / "installed"
    run(*pip, "install", "--no-deps", "--no-build-isolation", "--ignore-installed", "--prefix", home, target)
    libraries = sysconfig.get_path("purelib", "posix_prefix", {"base": str(home)})
    assert list(Path(libraries).glob("glyphrank/templates/base.html"))
    env, program = {"PYTHONPATH": libraries}, home / "bin/glyphrank"

    (tmp_path / "page.png").write_bytes(drawn_page(0))
    scored = run(program, "score", "page.png", "--format", "json", cwd=tmp_path, env=environment(**env))
    (row,) = json.loads(scored)
    assert (1 <= row["score"] <= 10, row["calibrated"]) == (True, False)
    run(program, "score", "page.png", "--report", "report.html", cwd=tmp_path, env=environment(**env))
    with Site(tmp_path / "site", env, command=[program]) as site:
        client = Client(site.url)
        assert "I agree" in client.get("/").text
        assert client.get("/static/session.js").ok
        wait_for(lambda: client.get("/readyz").ok, "the worker")


def test_manage_py_sets_up_a_usable_site(tmp_path):
    def manage(*arguments):
        return run(
            sys.executable, ROOT / "manage.py", *arguments, env=environment(GLYPHRANK_DATA=str(tmp_path))
        )

    manage("migrate")
    assert (
        manage("shell", "-v", "0", "-c", "print(Study.objects.count(), ModelVersion.objects.count())")
        == "4 1\n"
    )
