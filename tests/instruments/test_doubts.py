"""Records that would put a sight at the wrong station or height, without a word."""

import pytest

import adjust
from adjust.errors import InputError
from tests.formats.samples import warnings, write
from tests.instruments.test_formats import included, left_out, load, sights

SIGHT = "110001+0000000{} 21.322+{:08d} 22.322+09873325 31..00+00100519 87..10+00001500 {}\n"
PLACE = "84..10+0{}000000 85..10+02000000 86..10+00100000 88..10+00001500 "
STATION = "410001+000000{} 42....+0000000{} 43....+00001500 \n"
RW5 = "MO,AD0,UN1,SF1.0,EC0,EO0.0{}\nOC,OPA,N 0,E 0,EL0,--\nLS,HI1.5,HR1.5\n"
SHOT = "SS,OPA,FP{},AR50.0000,ZE88.5136,SD100.519,--\n"


def test_station_words_that_change_start_a_set_up(tmp_path):
    rows = [SIGHT.format(name, 100, PLACE.format(east)) for name, east in ("B1", "E2")]
    (one, _), (other, _) = sights(load(tmp_path, "".join(rows)))
    assert one != other


def test_an_unknown_code_block_like_a_stations_is_named(tmp_path):
    text = STATION.format(21, "A") + SIGHT.format("B", 0, "")
    text += STATION.format(20, "B") + SIGHT.format("C", 0, "")
    assert "job.txt:3: this code block looks like" in warnings(load(tmp_path, text))
    network = included(tmp_path, text, "[{file: job.txt, station_codes: [20, 21]}]")
    assert sights(network) == [("A", "B"), ("B", "C")]


def test_shots_after_a_damaged_height_are_left_out_until_the_next(tmp_path):
    text = RW5.format(",AU0") + SHOT.format("B") + "LS,HI1.5,H2.5\n" + SHOT.format("C")
    network = load(tmp_path, text + "LS,HI1.5,HR2.5\n" + SHOT.format("D"))
    assert (sights(network), left_out(network)) == ([("A", "B"), ("A", "D")], [5, 6])


def test_an_angle_unit_from_the_including_file_is_named(tmp_path):
    network = included(tmp_path, RW5.format("") + SHOT.format("B"), more="angle_unit: gon")
    assert "the including file's was taken: gon" in warnings(network)


def test_nameless_stations_of_files_with_one_name_stay_apart(tmp_path):
    for day in "ab":
        (tmp_path / day).mkdir()
        (tmp_path / day / "job.gsi").write_text(SIGHT.format("B", ord(day), ""))
    network = adjust.load(write(tmp_path, {"net.yaml": "include: [a/job.gsi, b/job.gsi]"}))
    assert len({station for station, _ in sights(network)}) == 2


def test_raw_sights_cannot_be_called_reduced(tmp_path):
    with pytest.raises(InputError, match="these sights are raw"):
        included(tmp_path, SIGHT.format("B", 0, ""), more="reduced: true")
