"""Publishing is all or nothing, and touches only our own files."""

import errno
import json
import os
import pickle
import shutil
from pathlib import Path

import pytest

from degreeprior import InputError, Network
from degreeprior.results import Run, load_run, save_run
from degreeprior.results.folder import MANIFEST, check_folder, staged

OLD = {"a": "old", "run.json": "old", "plots/stale": "old"}
NEW = {"a": "new", "run.json": "new", "fresh": "new"}


def publish(folder, files, **options):
    with staged(folder, **options) as scratch:
        for name, text in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def before_rename(monkeypatch, number, action):
    replace, calls = os.replace, []

    def counting(*paths):
        calls.append(paths)
        if len(calls) == number:
            action()
        replace(*paths)

    monkeypatch.setattr(os, "replace", counting)


def interrupt():
    raise KeyboardInterrupt


def fill_the_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_rerun_replaces_ours_and_keeps_the_rest(tmp_path):
    publish(tmp_path, OLD | {"edited": "old"})
    publish(tmp_path, {"roc": "figure"}, group="roc")
    theirs = {"edited": "mine", "notes": "mine"}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW | theirs | {"roc": "figure"}
    assert not (tmp_path / "plots").exists()


@pytest.mark.parametrize("kind", ["foreign", "edited", "symlink", "dangling", "linked folder"])
def test_what_is_not_ours_blocks_the_save(tmp_path, kind):
    out = tmp_path / "out"
    publish(out, OLD)
    name = {"edited": "a", "symlink": "a", "linked folder": "plots/stale"}.get(kind, "fresh")
    if kind in ("foreign", "edited"):
        (out / name).write_text("mine")
    else:
        link = out / Path(name).parts[0]
        if link.exists():
            link.rename(tmp_path / "elsewhere")
        link.symlink_to(tmp_path / "elsewhere")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f": {name}"):
        check_folder(out, [name])
    with pytest.raises(InputError, match=f": {name}"):
        publish(out, NEW | {name: "new"})
    assert contents(tmp_path) == before


def test_the_manifest_cannot_claim_files_outside_the_folder(tmp_path):
    publish(tmp_path / "out", OLD)
    (tmp_path / "mine").write_text("old")
    manifest = tmp_path / "out" / MANIFEST
    manifest.write_text(json.dumps(json.loads(manifest.read_text())).replace('"a"', '"../mine"'))
    publish(tmp_path / "out", {"b": "new"})
    assert (tmp_path / "mine").read_text() == "old"


def test_a_failure_or_a_check_leaves_no_new_folder(tmp_path):
    check_folder(tmp_path / "a" / "b")
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "a" / "b"):
        interrupt()
    assert not list(tmp_path.iterdir())


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        check_folder(tmp_path / "file" / "out")


def test_a_save_in_progress_survives_another(tmp_path):
    with staged(tmp_path) as scratch:
        (scratch / "slow").write_text("last")
        publish(tmp_path, OLD)
    assert contents(tmp_path) == {"slow": "last"}


@pytest.mark.parametrize("step", range(1, 10))  # The journal, four files out and four in.
def test_an_interrupt_at_any_rename_restores_the_earlier_files(tmp_path, monkeypatch, step):
    publish(tmp_path, OLD)
    before_rename(monkeypatch, step, interrupt)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("step", range(1, 10))
def test_a_kill_at_any_rename_leaves_the_earlier_run_whole(tmp_path, monkeypatch, step):
    out, killed = tmp_path / "out", tmp_path / "killed"
    with staged(out) as scratch:
        for name in ("run.json", "values.json", "precision.npz"):
            shutil.copy(Path(__file__).parents[1] / "output" / "format_1" / name, scratch)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    # A copy made at this moment is what a kill would leave: no clean-up, and no locks.
    before_rename(monkeypatch, step, lambda: shutil.copytree(out, killed))
    publish(out, {"run.json": "new", "values.json": "new", "fresh": "new"})
    assert load_run(killed).network.n_edges == 2
    check_folder(killed)
    assert {path.name: path.read_bytes() for path in killed.iterdir()} == before


@pytest.mark.parametrize("step", range(1, 10))
def test_a_full_disk_at_any_rename_is_explained(tmp_path, monkeypatch, step):
    publish(tmp_path, OLD)
    before_rename(monkeypatch, step, fill_the_disk)
    with pytest.raises(OSError, match=r"No space left on device\. .* is intact\. Make room"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["precision.npz", "network.graphml", "network.pdf", MANIFEST])
def test_a_full_disk_names_the_folder_and_spares_the_earlier_result(
    tmp_path, monkeypatch, blank_pictures, name
):
    publish(tmp_path, OLD)
    mkdir = Path.mkdir

    def with_no_room_for_one_file(path, *arguments, **options):
        mkdir(path, *arguments, **options)
        if path.name == "new":
            (path / name).symlink_to("/dev/full")

    monkeypatch.setattr(Path, "mkdir", with_no_room_for_one_file)
    with pytest.raises(InputError, match="earlier result there is intact") as caught:
        save_run(Run(Network([[2, 1], [1, 2]])), tmp_path, figures="pdf")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, OSError)
        assert error.errno == errno.ENOSPC
        assert str(error).startswith(f"Cannot save in {tmp_path}: ")
    assert contents(tmp_path) == OLD


def test_a_save_within_a_save_names_only_the_real_folder(tmp_path):
    with pytest.raises(InputError) as caught, staged(tmp_path) as scratch, staged(scratch):
        fill_the_disk()
    assert str(caught.value).count(str(tmp_path)) == 1


def test_a_disk_too_full_to_put_the_earlier_files_back_says_how_to_get_them(tmp_path, monkeypatch):
    with staged(tmp_path) as scratch:
        for name in ("run.json", "values.json", "precision.npz"):
            shutil.copy(Path(__file__).parents[1] / "output" / "format_1" / name, scratch)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with monkeypatch.context() as patch:
        before_rename(patch, 3, lambda: patch.setattr(os, "replace", fill_the_disk))
        with pytest.raises(OSError, match="load_run reads it, and the next save puts its files"):
            publish(tmp_path, NEW)
    assert load_run(tmp_path).network.n_edges == 2
    check_folder(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_files_are_staged_under_ordinary_permissions(tmp_path):
    """On Windows a file keeps those of the directory in which it was made."""
    (ordinary := tmp_path / "ordinary").mkdir()
    with staged(tmp_path) as scratch:
        assert scratch.stat().st_mode == scratch.parent.stat().st_mode == ordinary.stat().st_mode
