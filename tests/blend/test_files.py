"""How files are read, and how their faults are reported."""

import gzip

import pytest

from tests.blend.helpers import Blender

PLAIN = "series,time,y,a,b\nKöln,2024-01-01,1000.5,1001.25,998\nKöln,2024-01-02,,1.5,2\n"
GERMAN = "series;time;y;a;b\r\nKöln;2024-01-01;1.000,5;1.001,25;998\r\nKöln;2024-01-02;;1,5;2\r\n"


@pytest.mark.parametrize(
    "content",
    [
        GERMAN.encode("cp1252"),
        GERMAN.replace(";", "\t").encode("utf-16"),
        gzip.compress(PLAIN.encode()),
        f"Demand forecasts\n\n{PLAIN}Total,,1000.5,1002.75,1000\n".encode("utf-8-sig"),
        PLAIN.replace(",,", ",#N/A,").replace("1000.5", '"1,000.5"').encode(),
    ],
)
def test_every_spelling_of_a_file_gives_the_same_rows(oco, content):
    (oco.folder / "plain.csv").write_text(PLAIN)
    (oco.folder / "other").write_bytes(content)
    assert oco.rows("other") == oco.rows("plain.csv")


def test_pipes_work_at_both_ends(oco):
    oco.rows("demand.csv")
    done = oco.shell("cat demand.csv | oco blend - --output -")
    assert done.stdout == (oco.folder / "out.csv").read_text()
    assert done.stderr.startswith("The blend's squared loss is")


def test_a_series_may_be_named_like_a_comment_if_it_is_quoted(oco):
    table = 'series,time,y,a / "# 1",1,10,9 / # 2,1,20,19 / b,1,30,29'
    assert [row["series"] for row in oco.rows(oco.write(table))] == ["# 1", "b"]
    assert any(
        "put it in quotes" in note for note in oco.json("blend table.csv")["summary"]["notes"]
    )


def test_keys_follow_their_rows_through_a_file_of_many_pieces(oco):
    keys = [(f"s{i % 300:03}", str(999 - i // 300)) for i in range(90_000)]
    lines = [f"{series},{time},{i},{i},{i}" for i, (series, time) in enumerate(keys)]
    rows = oco.rows(oco.write(" / ".join(["series,time,y,a,b", *lines])))
    assert [(r["series"], r["time"], int(r["target"])) for r in rows] == [
        (*key, i) for i, key in enumerate(keys)
    ]
    names = {row["series"] for row in oco.json("blend table.csv")["series_scores"]}
    assert names == {series for series, _ in keys}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "Title /  / issued,time,y,a / 1,3,10,9 /  / 2,3,11,9",
            'table.csv, line 4 (issued "1", time "3") has 10, and line 6 (issued "2"',
        ),
        ("time,y,a / 1,1,1 / 2,1,row 1", 'line 3 (time "2"): column "a" has "row 1", which is not'),
        ("time,y,a / 1,1,1 / 2,1,inf", 'column "a" has an infinite value'),
        ("time,model,q0.1,q0.9 / 1,a,2,1", "correct them, or set --sort-quantiles"),
        ("time,y,a / 01/02/2024,1,1", "say which with --date-order"),
        ("time,y,a / 2024-01-01,1,1 / 2,1,1", 'line 3, column "time": "2" is an integer'),
        ("time,sales,a / 1,1,1", "name it with --target"),
        ("shop,time,y,a / n,1,1,1 / s,1,2,1", "name it with --series"),
        ("time;y;a / 1;1.500;2", "--decimal"),
        ("1,2,4 / 2,3,5", "has no header"),
    ],
)
def test_a_fault_is_named_by_its_line_and_changes_nothing(oco, table, message):
    (oco.folder / "out.csv").write_text("as it was")
    assert message in oco.fails(f"blend {oco.write(table)} --output out.csv")
    assert (oco.folder / "out.csv").read_text() == "as it was"


def test_the_advice_works(oco):
    name = oco.write("shop,time,model,q0.1,q0.9 / 01,01/02/2024,a,2,1 / 1,01/02/2024,a,3,4")
    rows = oco.rows(f"{name} --sort-quantiles --date-order month-first --series shop --lead 1d")
    assert list(rows[0].values()) == ["01", "2024-01-01", "01/02/2024", "", "1", "2"]


def test_a_given_decimal_mark_is_kept_to(oco):
    name = oco.write("time;y;a / 1;1,5;2,5 / 2;1,5;2.5")
    assert "which is not a number" in oco.fails(f"blend {name} --decimal comma")


def test_a_fault_in_the_outcomes_names_their_file(oco):
    truth = oco.write("time,y / 1,1 / 1,2", "truth.csv")
    assert "truth.csv, line 2" in oco.fails(f"blend {oco.write('time,a / 1,1')} --outcomes {truth}")


def test_a_table_too_large_to_sort_names_the_limit(tmp_path):
    small = Blender(tmp_path, OCO_MAX_TABLE_BYTES="10000")
    message = small.fails("blend demand.csv", 1)
    assert "limit of 10000 bytes" in message
    assert "OCO_MAX_TABLE_BYTES" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "FILE is required"),
        ("demand.csv --id x", "--id needs --data-dir or --server"),
        ("demand.csv --data-dir state", "--data-dir needs --id"),
        ("demand.csv --output ./demand.csv", "name the same file"),
        ("demand.csv --output new.csv --weights-output ./new.csv", "name the same file"),
        ("demand.csv --output - --json", "name the same file"),
        ("demand.csv --loss cubic", "not one of squared"),
        ("demand.csv --quantiles 5,95", "quantiles"),
        ("demand.csv --lag 3m", '--lag is "3m"'),
    ],
)
def test_a_bad_command_line_is_explained(oco, arguments, message):
    assert message in oco.fails(f"blend {arguments}")
