"""Nothing is lost: to a later run, a crash, a full disk or a race."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from regional_gdp.errors import CheckError, InputError
from regional_gdp.project import files as disk
from regional_gdp.project import publishing
from regional_gdp.project.builds import make_build
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.project.sources import project_sources, release_sources
from regional_gdp.project.table_files import csv_bytes, table_files
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions
from regional_gdp.workflows import releasing
from regional_gdp.workflows.releasing import find_release, sign_release
from regional_gdp.workflows.status import project_status
from regional_gdp.workflows.verifying import verify
from regional_gdp_tests.economies import small
from regional_gdp_tests.workflows.projects import (
    FIRST,
    SECOND,
    THIRD,
    build,
    contents,
    revised,
    set_settings,
)

pytestmark = pytest.mark.slow

OTHER_SETTINGS = "balancing.size_weighting = 1"


def assert_whole(project):
    folders = [*project.root.glob("releases/[!.]*"), *project.root.glob("builds/*/[!.]*")]
    assert [Release(folder).damaged_files() for folder in folders] == [[]] * len(folders)


def test_a_draft_is_replaced_and_every_build_is_kept(project):
    first = project.release(SECOND).build
    (project.release_folder(SECOND) / "remarks.txt").write_bytes(b"mine")
    (project.release_folder(SECOND) / "checks.csv").write_bytes(b"edited")
    set_settings(project, OTHER_SETTINGS)
    second = build(project).release
    assert [kept.build for kept in project.builds(SECOND)] == [first, second.build]
    assert (second.folder / "remarks.txt").read_bytes() == b"mine"
    assert [path.read_bytes() for path in second.folder.glob("edited/*/*")] == [b"edited"]
    assert_whole(project)


def test_a_signed_release_is_replaced_only_on_request(project):
    signed = sign_release(project, SECOND, "The signer")
    before = contents(signed.folder)
    assert build(project).outcome == "signed"
    set_settings(project, OTHER_SETTINGS)
    assert build(project).outcome == "kept signed"
    assert contents(signed.folder) == before
    assert (
        project_status(project)[1].release
        == f"signed by The signer on {signed.signature['at'][:10]}"
    )
    assert build(project, replace_signed=True).release.signature is None
    assert project.builds(SECOND)[0].signature["by"] == "The signer"


def test_a_signed_release_that_is_replaced_is_kept_as_it_was_published(project):
    release = sign_release(project, SECOND, "The signer")
    publishing.add_derived(release, {"report.html": b"as published"}, project)
    published = contents(release.folder)
    shutil.rmtree(project.root / "builds")
    set_settings(project, OTHER_SETTINGS)
    build(project, replace_signed=True)
    (kept,) = project.root.glob(f"builds/{SECOND}/signed/*")
    assert contents(kept) == published


def test_a_signature_holds_only_for_its_own_build(project):
    signature = sign_release(project, FIRST, "The signer").folder / "signature.json"
    shutil.copy(signature, project.release_folder(SECOND))
    first, second = project_status(project)
    assert first.release.startswith("signed") and "another build" in second.release
    with pytest.raises(InputError, match="another build"):
        verify(project.release(SECOND), ComputeOptions())


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("builds/{}/*/manifest.json", b""),
        ("releases/{}/manifest.json", b'{"format_version": 1, "build": "x"}'),
        ("releases/{}/signature.json", b'{"by": "The signer"}'),
        ("releases/{}/signature.json", b'{"format_version": 2}'),
    ],
)
def test_status_survives_a_damaged_record(project, path, content):
    sign_release(project, FIRST, "The signer")
    (damaged,) = project.root.glob(path.format(FIRST))
    damaged.write_bytes(content)
    first, second = project_status(project)
    assert first.release.startswith("damaged") == path.startswith("releases")
    assert second.release == "draft, current"


def test_an_outdated_draft_is_not_signed_unawares(project):
    set_settings(project, OTHER_SETTINGS)
    with pytest.raises(InputError, match="changed since its draft"):
        sign_release(project, SECOND, "The signer")
    assert sign_release(project, SECOND, "The signer", stale=True).signature


def test_another_method_makes_a_build_and_no_release(project):
    before = contents(project.release_folder(SECOND))
    assert build(project, method="national").release.folder.parent.parent.name == "builds"
    assert contents(project.release_folder(SECOND)) == before


def test_a_corrupt_later_vintage_leaves_an_earlier_release_unchanged(project):
    before = project.release(FIRST).manifest
    for path in project.folder(SECOND).iterdir():
        path.write_bytes(b"\x00garbage")
    with pytest.raises(InputError, match=SECOND):
        build(project)
    after = build(project, FIRST).release.manifest
    assert (after["build"], after["files"]) == (before["build"], before["files"])
    assert project_status(project)[1].changes[0].startswith("cannot be read")


def test_a_failed_check_publishes_nothing(project):
    project.write_vintage(THIRD, revised("annual", "volume", 1.5, year=2024))
    with pytest.raises(CheckError):
        build(project, THIRD)
    assert not list(project.root.glob(f"[br]*/{THIRD}"))


def test_data_later_than_the_vintage_is_left_out_with_a_warning(project):
    early = "2024-05-15"
    project.write_vintage(early, {f"{name}.csv": csv_bytes(t) for name, t in small().items()})
    release = build(project, early).release
    assert release.table("gdp")["period"].max() == "2024Q1"
    assert release.table("indicators")["period"].max() == "2024-05"
    assert release.table("annual")["year"].max() == 2023
    assert release.table("notes")["reason"].str.contains("later than the vintage").sum() == 5


@pytest.mark.parametrize("name", ["../x", "2026-02-01/../../x", "2026-02-30", "2026-02-01-..", ""])
def test_no_vintage_name_leaves_the_project(project, name):
    with pytest.raises(InputError, match="not a vintage name"):
        project.write_vintage(name, {"national.csv": b""})
    with pytest.raises(InputError, match="not a vintage name"):
        build(project, name)


@pytest.mark.parametrize("name", ["gdp.csv", "gdp.parquet"])
def test_verify_needs_only_the_build_and_finds_tampering(project, tmp_path, name):
    copy = Release(shutil.copytree(project.builds(SECOND)[0].folder, tmp_path / "copy"))
    shutil.rmtree(project.root)
    assert verify(copy, ComputeOptions()).identical
    gdp = copy.table("gdp")
    gdp.loc[5, "volume"] *= 1.001
    files = json.loads((copy.folder / "manifest.json").read_bytes())
    (copy.folder / name).write_bytes(table_files({"gdp": gdp})[name])
    assert f"{name} is missing, or was changed" in verify(copy, ComputeOptions()).problems[0]
    files["files"][name] = sha256((copy.folder / name).read_bytes())
    (copy.folder / "manifest.json").write_bytes(json_bytes(files))
    assert "1 values of volume differ" in verify(Release(copy.folder), ComputeOptions()).problems[0]


def test_a_run_on_stale_inputs_does_not_replace_a_newer_release(project, monkeypatch):
    def overtaken(sources, runner):
        monkeypatch.undo()
        set_settings(project, OTHER_SETTINGS)
        build(project)
        return make_build(sources, runner)

    monkeypatch.setattr(releasing, "make_build", overtaken)
    assert build(project).outcome == "overtaken"
    assert project.release(SECOND).manifest["settings"]["balancing"]["size_weighting"] == 1


@pytest.mark.parametrize("writes", [0, 10, 35])
def test_a_full_disk_leaves_the_standing_release(project, monkeypatch, writes):
    before = contents(project.release_folder(SECOND))
    count = itertools.count()

    def fsync(_):
        if next(count) >= writes:
            raise OSError(errno.ENOSPC, "No space left on device")

    set_settings(project, OTHER_SETTINGS)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        build(project)
    assert contents(project.release_folder(SECOND)) == before
    assert not list(project.root.rglob(".regional-gdp-*"))
    assert_whole(project)
    assert build(project).outcome == "draft"


def killed_at(step, action):
    """Run in a child that dies, with no clean-up, at its nth write or rename. False if it ends."""
    if (child := os.fork()) == 0:
        count = itertools.count()

        def fatal(call):
            return lambda *args: os._exit(9) if next(count) == step else call(*args)

        # Every tenth write is enough: they all go to a hidden folder.
        writes, die = itertools.count(), fatal(lambda: None)
        os.fsync = lambda _: next(writes) % 10 or die()
        Path.rename, Path.replace = fatal(Path.rename), fatal(Path.replace)
        disk._exchange = fatal(disk._exchange)
        try:
            action()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, 9)
    return code == 9


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_point_of_publishing_leaves_the_project_whole(project, tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_exchange", lambda *_: False)  # The harder case, as on Windows.
    old = project.release(SECOND).build
    set_settings(project, OTHER_SETTINGS)
    sources = project_sources(project, SECOND, project.settings())
    files = make_build(sources, Runner(project.store))
    shutil.rmtree(project.store.root)
    seen = set()
    for step in itertools.count():
        copy = Project(shutil.copytree(project.root, tmp_path / str(step)))

        def publish(copy=copy):
            return publishing.publish(copy, SECOND, files, own_method=True, is_current=lambda: True)

        if not killed_at(step, publish):
            break
        assert_whole(copy)
        seen.add(copy.release(SECOND).build)
        assert publish().release.build == sources.build
        assert not list(copy.root.rglob(".regional-gdp-*"))
    assert step >= 8
    assert seen == {old, sources.build}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    "way",
    [
        "exchanged",
        *(pytest.param(way, marks=pytest.mark.slow) for way in ("renamed twice", "from inside it")),
    ],
)
def test_a_kill_while_rewriting_a_folder_leaves_the_old_release_or_the_new(
    project, tmp_path, monkeypatch, way
):
    old, new = (contents(project.builds(vintage)[0].folder) for vintage in (FIRST, SECOND))
    mine = {"drafts/letter.txt": b"mine"}
    if way == "renamed twice":
        monkeypatch.setattr(disk, "_exchange", lambda *_: False)
    steps = itertools.count() if way != "from inside it" else (0, 3, 4, 5, 6, 20, 999)
    for step in steps:
        out = publishing.write_release(tmp_path / f"{step}" / "out", old | mine).folder
        monkeypatch.chdir(out if way == "from inside it" else tmp_path)
        killed = killed_at(step, lambda out=out: publishing.write_release(out, new))

        def visible(out=out):
            return {name: data for name, data in contents(out).items() if name[0] != "."}

        if way == "exchanged" and sys.platform == "linux":
            assert visible() in (old | mine, new | mine)
        assert any(visible().items() <= (whole | mine).items() for whole in (old, new))
        assert find_release(str(out), tmp_path)[0].damaged_files() == []
        assert visible() in (old | mine, new | mine)
        publishing.write_release(out, new)
        assert (contents(out), list(out.parent.iterdir())) == (new | mine, [out])
        if not killed:
            break
    assert step >= 4 and Path.cwd().exists()


@pytest.fixture
def open_in_excel(monkeypatch):
    """A stand-in for Windows, which moves no open workbook and no folder that holds one."""

    def refusing(call):
        def refuse(path, *others, **options):
            for touched in map(Path, (path, *others)):
                if touched.name == "gdp.xlsx" or (touched / "gdp.xlsx").exists():
                    error = PermissionError(errno.EACCES, "In use by another process")
                    error.winerror = 32 if touched.is_file() else 5
                    raise error
            return call(path, *others, **options)

        return refuse

    def start():
        monkeypatch.setattr(disk, "_exchange", lambda *_: False)
        for name in ("rename", "replace", "unlink"):
            monkeypatch.setattr(os, name, refusing(getattr(os, name)))

    return start


@pytest.mark.parametrize("action", ["run", "replace signed", "estimate", "report"])
def test_a_workbook_open_in_excel_is_named_and_nothing_is_lost(
    project, tmp_path, monkeypatch, open_in_excel, action
):
    release, later = project.release(SECOND), contents(project.builds(FIRST)[0].folder)
    if action == "replace signed":
        sign_release(project, SECOND, "The signer")
    if action == "estimate":
        release = publishing.write_release(tmp_path / "out", contents(release.folder))
    publishing.add_derived(release, {"gdp.xlsx": b"old"}, None)
    before = contents(release.folder)
    set_settings(project, OTHER_SETTINGS)
    again = {
        "estimate": lambda: publishing.write_release(release.folder, later),
        "report": lambda: publishing.add_derived(release, {"a.html": b"", "gdp.xlsx": b""}, None),
    }.get(action, lambda: build(project, replace_signed=True))
    open_in_excel()
    with pytest.raises(InputError, match=r"gdp\.xlsx is open .* close the file"):
        again()
    assert contents(release.folder) == before
    monkeypatch.undo()
    again()
    assert contents(release.folder) != before


def test_two_racing_runs_both_succeed(project):
    set_settings(project, OTHER_SETTINGS)
    command = [
        sys.executable,
        "-m",
        "regional_gdp",
        "run",
        "--no-report",
        "--project",
        project.root,
    ]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait(timeout=120) for run in runs] == [0, 0]
    assert_whole(project)
    assert len(project.builds(SECOND)) == 2
    assert release_sources(project.release(SECOND)).settings.balancing.size_weighting == 1
