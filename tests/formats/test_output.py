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


@pytest.mark.parametrize("output", ["nowhere/../net.yaml", "nowhere/deeper/../../points.csv"])
def test_a_detour_does_not_hide_an_input(tmp_path, output):
    write(tmp_path, TABLES)
    done = run_command("run", "net.yaml", "--json", output, cwd=tmp_path)
    assert (done.returncode, "overwrite an input" in done.stderr) == (2, True)
    assert all((tmp_path / name).read_text("utf-8") == text for name, text in TABLES.items())


@posix_only
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/dev/fd/{}"])
def test_an_open_log_is_appended_to(tmp_path, name):
    path = write(tmp_path, TABLES | {"log": "earlier\n"})
    with (tmp_path / "log").open("a") as log:
        output = subprocess.DEVNULL if "{" in name else log
        options = {"stdout": output, "pass_fds": [log.fileno()]}
        process = start("run", path, "--json", name.format(log.fileno()), **options)
        process.communicate()
    assert process.returncode == 0
    assert (tmp_path / "log").read_text().startswith('earlier\n{"format":1')


@posix_only
@pytest.mark.parametrize(("target", "status"), [("out.json", 0), ("-", 2)])
def test_a_closed_standard_output(tmp_path, target, status):
    path = write(tmp_path, TABLES)
    process = start("run", path, "--json", target, cwd=tmp_path, preexec_fn=lambda: os.close(1))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names of arbitrary bytes")
@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "--html", "r.html", "--map", "m.svg"],
        ["check"],
        ["plan"],
        ["reduce"],
        ["convert", os.fsdecode(b"\xe9.yaml")],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_file_name_that_is_not_utf_8(tmp_path, arguments):
    name = os.fsdecode(b"r\xe9seau.yaml")
    (tmp_path / name).write_text(
        f"{HEAD}refraction: 0.1\ndistances: [[A, B, 5], [B, C, 4], [C, A, 3]]"
    )
    done = run_command(arguments[0], name, *arguments[1:], "--json", "-", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert r"r\\xe9seau" in done.stdout


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "moment",
    [
        'event == "import" and "scipy" in arguments[0]',
        'event == "os.rename" and ".part" in str(arguments[0])',
    ],
    ids=["while starting", "while writing"],
)
def test_a_signal_ends_the_command_and_leaves_no_draft(tmp_path, number, moment):
    write(tmp_path, TABLES)
    program = (
        "import os, signal, sys; from adjust.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.addaudithook(lambda event, arguments: {moment} and os.kill(os.getpid(), {number}))\n"
        "main()"
    )
    command = [sys.executable, "-c", program, "run", "net.yaml", "--json", "out.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (128 + number, "interrupted\n")
    assert names_in(tmp_path) == sorted(TABLES)
