"""Outputs are whole or absent, and a run that is cut short ends cleanly."""

import csv
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from adjust.errors import InputError
from adjust.formats import load, save
from adjust.formats.csv.writer import write_csv
from adjust.formats.output import check_outputs, replacing
from tests.formats.samples import HEAD, TABLES, read, write
from tests.support import run_command

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError])
def test_an_interrupted_output_leaves_the_old_file(tmp_path, failure):
    path = write(tmp_path, {"result.json": "old"})
    with pytest.raises(failure), replacing(path) as file:
        file.write(b"half")
        raise failure
    assert (path.read_text(), names_in(tmp_path)) == ("old", ["result.json"])


@posix_only
def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    path = write(tmp_path, {"result.json": "old"})
    path.chmod(0o600)
    (tmp_path / "link").symlink_to(path)
    with replacing(tmp_path / "link") as file:
        file.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_an_input_is_never_overwritten(tmp_path):
    path = write(tmp_path, TABLES)
    (tmp_path / "twin.yaml").hardlink_to(path)
    for output in (path, tmp_path / "twin.yaml"):
        with pytest.raises(InputError, match="overwrite an input"):
            save(load(path), output)
    done = run_command("run", "net.yaml", "--json", "./points.csv", cwd=tmp_path)
    assert (done.returncode, "overwrite an input" in done.stderr) == (2, True)
    assert all((tmp_path / name).read_text("utf-8") == text for name, text in TABLES.items())


@pytest.mark.parametrize(
    ("outputs", "words"),
    [(["a", "a"], "two outputs"), (["."], "a folder"), (["no/a"], "not exist")],
)
def test_impossible_outputs(tmp_path, outputs, words):
    with pytest.raises(InputError, match=words):
        check_outputs([tmp_path / name for name in outputs])


@posix_only
def test_a_full_disk_leaves_the_old_file(tmp_path):
    import resource

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    write(tmp_path, TABLES | {"out.xml": "old"})
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = run_command(
        "convert", "net.yaml", "out.xml", cwd=tmp_path, preexec_fn=no_room, env=environment
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: out.xml: cannot write")
    assert (tmp_path / "out.xml").read_text() == "old"
    assert names_in(tmp_path) == sorted([*TABLES, "out.xml"])


def start(*arguments, **options):
    command = [sys.executable, "-m", "adjust", *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output(tmp_path):
    with Path("/dev/full").open("w") as full:
        process = start("run", write(tmp_path, TABLES), "--json", "-", stdout=full)
    assert process.communicate()[1] == "error: standard output: No space left on device\n"
    assert process.returncode == 2


@posix_only
def test_a_closed_pipe_ends_quietly(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("run", write(tmp_path, TABLES), stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == ("", 141)


@posix_only
def test_ctrl_c_ends_without_a_traceback(tmp_path):
    def hear_interrupts():  # a test run in the background ignores them, and so would its child
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    os.mkfifo(tmp_path / "slow.yaml")
    process = start("convert", "slow.yaml", "out.xml", cwd=tmp_path, preexec_fn=hear_interrupts)
    with (tmp_path / "slow.yaml").open("w"):  # opens once the command is reading
        process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("interrupted\n", 130)
    assert names_in(tmp_path) == ["slow.yaml"]


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    names = ["=1+1", "-2", "+A", "@x", "'=B", 'Ž, "q"', "010"]
    file = io.BytesIO()
    write_csv(
        file,
        ["from", "to", "value", "note"],
        [["P", name, np.float64(0.1), -1.5] for name in names],
    )
    rows = list(csv.reader(io.StringIO(file.getvalue().decode("utf-8-sig"))))
    assert rows[1] == ["P", "'=1+1", "0.1", "-1.5"]
    assert not any(row[1].startswith(("=", "+", "-", "@")) for row in rows)
    assert read(tmp_path, HEAD + "distances: d.csv", d=file.getvalue()).points.names == (
        "P",
        *names,
    )


def test_csv_leaves_undefined_values_empty():
    file = io.BytesIO()
    write_csv(file, ["a", "b", "c", "d"], [[None, np.nan, np.int32(3), np.True_]])
    assert file.getvalue().decode("utf-8-sig") == "a,b,c,d\r\n,,3,true\r\n"
