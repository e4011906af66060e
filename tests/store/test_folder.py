import itertools
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from disk_faults import failing_at, full_disk

from hubsite import InputError
from hubsite.store.folder import check_folder, read_files, write_files
from hubsite.store.manifest import MANIFEST

OLD = {"result.json": b"old result", "sites.csv": b"old sites", "report.html": b"old page"}
NEW = {"result.json": b"new result", "sites.csv": b"new sites", "progress.csv": b"new progress"}
NAMES = sorted({*OLD, *NEW})
RELEASED = Path(__file__).parents[1] / "cli" / "format_1" / "plan"


def on_disk(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != MANIFEST}


def seen(folder):
    return read_files(folder, NAMES).contents


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "plan", OLD)
    return tmp_path / "plan"


def test_a_commit_replaces_and_drops_what_it_names_and_keeps_the_rest(folder):
    (folder / "notes.txt").write_bytes(b"mine")
    write_files(folder, NEW, drop=NAMES)
    write_files(folder, {"report.html": b"new page"})
    assert on_disk(folder) == NEW | {"notes.txt": b"mine", "report.html": b"new page"}
    assert all(map(read_files(folder, NAMES).is_intact, NAMES))
    assert not write_files(folder, OLD, provided=lambda: False)
    assert seen(folder)["result.json"] == NEW["result.json"]


@pytest.mark.parametrize("before", [{}, OLD])
def test_a_kill_at_any_step_leaves_the_old_set_or_the_new_one(tmp_path, before):
    outcomes = []
    for step in itertools.count():
        folder = tmp_path / str(step)
        if before:
            write_files(folder, before)
        with failing_at(step) as tried:
            write_files(folder, NEW, drop=NAMES)
        left = on_disk(folder)
        outcomes.append(seen(folder))
        assert on_disk(folder) == left, "a reader writes nothing"
        if "result.json" in left:
            assert {name: left[name] for name in NAMES if name in left} in (before, NEW)
        for again in range(4):  # the next writers are killed too
            with failing_at(again):
                check_folder(folder, NAMES, [])
            assert seen(folder) == outcomes[-1]
        write_files(folder, {"other.csv": b"x"})
        assert on_disk(folder) == outcomes[-1] | {"other.csv": b"x"}
        if len(tried) <= step:
            break
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == [before, NEW]


@pytest.mark.parametrize("step", range(len(NEW) + 2))
@pytest.mark.parametrize("error", [full_disk, KeyboardInterrupt])
def test_a_failure_before_the_commit_leaves_the_old_set_and_no_litter(folder, step, error):
    expected = InputError if error is full_disk else error
    with failing_at(step, error), pytest.raises(expected):
        write_files(folder, NEW, drop=NAMES)
    assert on_disk(folder) == seen(folder) == OLD


@pytest.mark.parametrize(
    ("name", "cause"), [("sites.csv", "has changed"), ("progress.csv", "did not write")]
)
def test_the_users_files_are_never_overwritten(folder, name, cause):
    check_folder(folder, NAMES, [])
    (folder / name).write_bytes(b"mine")
    for attempt in (lambda: check_folder(folder, NAMES, []), lambda: write_files(folder, NEW)):
        with pytest.raises(InputError, match=f"would overwrite .*{name}.*{cause}"):
            attempt()
    assert on_disk(folder) == OLD | {name: b"mine"}
    assert not read_files(folder, NAMES).is_intact(name)


def test_the_users_files_are_never_dropped(folder):
    (folder / "report.html").write_bytes(b"mine")
    write_files(folder, NEW, drop=NAMES)
    assert on_disk(folder) == NEW | {"report.html": b"mine"}


def test_a_file_edited_after_a_crash_is_kept(folder):
    with failing_at(len(NEW) + 2):
        write_files(folder, NEW, drop=NAMES)
    (folder / "sites.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="would overwrite"):
        write_files(folder, OLD)
    (folder / "sites.csv").rename(folder / "mine.csv")
    check_folder(folder, NAMES, [])
    assert on_disk(folder) == NEW | {"mine.csv": b"mine"}


@pytest.mark.parametrize("name", ["sites.csv", "progress.csv", MANIFEST])
def test_links_are_not_written_through_or_replaced(folder, tmp_path, name):
    if (folder / name).exists():
        (folder / name).rename(tmp_path / "target")
    (folder / name).symlink_to(tmp_path / "target")
    with pytest.raises(InputError, match="would overwrite"):
        write_files(folder, NEW)
    assert (folder / name).is_symlink()
    assert seen(folder) == OLD


def test_an_input_is_refused_even_if_hubsite_wrote_it(folder):
    with pytest.raises(InputError, match="is an input"):
        check_folder(folder, NAMES, [folder / ".." / "plan" / "sites.csv"])


def test_a_manifest_cannot_reach_out_of_its_folder(folder, tmp_path):
    with failing_at(len(NEW) + 2):
        write_files(folder, NEW)
    (tmp_path / "mine").write_bytes(OLD["sites.csv"])
    saved = json.loads((folder / MANIFEST).read_text())
    saved["replaces"]["../mine"] = saved["replaces"]["sites.csv"]
    (folder / MANIFEST).write_text(json.dumps(saved))
    write_files(folder, OLD)
    assert (tmp_path / "mine").exists()


def test_a_plan_with_no_manifest_is_replaced_but_not_the_files_beside_it(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "plan")
    (folder / "report.html").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"report\.html"):
        check_folder(folder, NAMES, [])
    write_files(folder, NEW, drop=["report.html", "assignment.csv", "certificate.csv"])
    assert on_disk(folder) == NEW | {"report.html": b"mine"}


@pytest.mark.parametrize("place", ["file", "file/plan", "link", "x" * 300])
def test_a_folder_that_cannot_be_made_is_found_early(tmp_path, place):
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to(tmp_path / "nowhere")
    with pytest.raises(InputError, match="Cannot save"):
        check_folder(tmp_path / place, NAMES, [])


def test_checking_makes_no_folder(tmp_path):
    check_folder(tmp_path / "a" / "b", NAMES, [])
    assert not list(tmp_path.iterdir())


def test_writers_and_readers_at_once_see_only_whole_sets(folder):
    def work(worker):
        for turn in range(15):
            check_folder(folder, NAMES, [])
            write_files(folder, dict.fromkeys(NAMES, f"{worker} {turn}".encode()))
            found = seen(folder)
            assert (sorted(found), len(set(found.values()))) == (NAMES, 1)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert sorted(on_disk(folder)) == NAMES
