"""A result as text, as JSON, in a notebook, pickled, and saved."""

import io
import json
import math
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from records import edited

from traypack import Case, InputError, Result
from traypack.outputs.summary import Summary, shown
from traypack.outputs.text import result_json
from traypack.record import Entry

VERSION_1 = Path(__file__).parent / "fixtures" / "result-version-1.json"
SCRUBBER = {
    "title": "Acetone scrubber",
    "process": "absorption",
    "equilibrium": {"model": "linear", "m": 2.53},
    "given": {
        "gas_in.flow": "30 kmol/h",
        "gas_in.fraction": 0.01,
        "liquid_in.flow": "90 kmol/h",
        "liquid_in.fraction": 0,
        "recovery": "90 %",
        "temperature": "27 °C",
    },
}


@pytest.fixture(scope="module")
def result():
    return Case.from_dict(SCRUBBER).solve()


def entry(value, unit="", shown_in=None, given=False):
    return Entry(value, unit, unit if shown_in is None else shown_in, given, "")


def rows(result):
    return [line.split() for line in repr(result).splitlines()]


def test_text_fits_one_screen_in_the_users_units(result):
    lines = repr(result).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    # 0.27 of the 0.3 kmol/h of acetone changes phase.
    assert ["flow", "kmol/h", "30*", "29.73", "90*", "90.27"] in rows(result)
    solved, given = repr(result).split("Solved")[1].split("Given")
    assert "whole_stages" in solved
    assert "90 %" in given
    assert "27 °C" in given
    assert "murphree" in given.split("By default")[1]


def test_the_shares_of_a_split_are_givens():
    given = SCRUBBER["given"] | {"split": [0.4, 0.6]}
    del given["recovery"]
    summary = Summary.of(Case.from_dict(SCRUBBER | {"flow": "crosscurrent", "given": given}).solve()._record.entries)
    assert "split.1" in summary.givens


def test_a_source_is_printed_once(result):
    sources = {"a.density": "A handbook; 250.0 to 400.0 K", "b.density": "A handbook", "a": "a, CAS 1-1-1"}
    assert repr(edited(result, sources=sources)).endswith("  A handbook: a.density, b.density\n  a, CAS 1-1-1")


def test_an_efficiency_that_was_solved_for_is_no_default():
    result = Case.from_dict(SCRUBBER).specify({"stages": 12}).solve()
    assert "murphree" in Summary.of(result._record.entries).solved
    assert "Warning:" in repr(result)


def test_text_prints_on_an_ascii_console_and_cannot_steer_it(result, monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "ascii"))
    print(edited(result, title="Wäscher für SO₂ \x1b[2J塔"), flush=True)
    text = console.buffer.getvalue().decode()
    assert text.startswith("Wascher fur SO2  [2J?")
    assert "27 degC" in text


def test_streams_are_found_in_the_names_of_plants_and_of_several_solutes():
    names = ["top.gas_in.fraction.a", "top.gas_in.flow", "top.gas_out.fraction.a", "top.gas_in.temperature"]
    names += ["still.feed.flow", "still.feed.q", "top.recovery.a", "still.feed_stage", "equilibrium.m.a"]
    summary = Summary.of({name: entry(1.0) for name in names})
    assert [(table.unit, table.streams, list(table.rows)) for table in summary.tables] == [
        ("top", ["gas_in", "gas_out"], ["flow", "fraction.a", "temperature"]),
        ("still", ["feed"], ["flow", "q"]),
    ]
    assert list(summary.solved) == ["top.recovery.a", "still.feed_stage", "equilibrium.m.a"]


def test_many_streams_in_mixed_units_stay_within_the_width(result):
    entries = {f"side_stream_{n}.flow": entry(1.0, "mol/s", ["kmol/h", "mol/s"][n % 2]) for n in range(9)}
    text = repr(edited(result, entries=entries))
    assert max(map(len, text.splitlines())) <= 80
    assert (text.count("3.6 kmol/h"), text.count("1 mol/s")) == (5, 4)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(0.9999999, "", "0.9999999"), (0.9999999, "%", "99.99999"), (1234567.8, "", "1234568"), (-0.0, "", "0")],
)
def test_a_number_is_not_rounded_into_another_meaning(value, unit, text):
    assert shown(entry(value, "", unit)) == text


def test_json_is_strict_and_in_si(result):
    gapped = edited(result, profile={"x": [0.1, math.nan]})
    document = json.loads(json.dumps(result_json(gapped._record), allow_nan=False))
    assert document["values"]["gas_in.flow"] == {"value": pytest.approx(30 / 3.6), "unit": "mol/s"}
    assert document["profile"] == {"x": [0.1, None]}
    assert document["checks"]["balance_closure"] < 1e-9


def test_a_notebook_gets_tables_in_which_text_stays_text(result):
    html = edited(result, title="<img src=x>", warnings=["a < b"])._repr_html_()
    assert "<img" not in html
    assert "a &lt; b" in html
    assert "90.27" in html


def assert_same(one, other):
    assert type(one) is type(other)
    assert one._record.entries == other._record.entries
    for name in ("title", "warnings", "checks", "sources", "remarks", "choices", "headings"):
        assert getattr(one._record, name) == getattr(other._record, name)
    pd.testing.assert_frame_equal(one.profile, other.profile, check_exact=True)
    assert list(one._record.diagrams) == list(other._record.diagrams)
    for mine, theirs in zip(one._record.diagrams.values(), other._record.diagrams.values(), strict=True):
        assert replace(mine, traces=[]) == replace(theirs, traces=[])
        for first, second in zip(mine.traces, theirs.traces, strict=True):
            assert first[:2] == second[:2]
            np.testing.assert_array_equal(first[2:], second[2:])


def test_a_saved_result_loads_whole_without_its_data_file(tmp_path):
    (table := tmp_path / "table.csv").write_text("x,y\n0.001,0.0025\n0.002,0.005\n0.005,0.013\n")
    case = Case.from_dict(SCRUBBER | {"equilibrium": {"model": "table", "file": str(table)}})
    result = edited(case.solve(), sources={"m": "a handbook"}, remarks=["Größe"])
    assert result.warnings
    table.unlink()
    result.save(tmp_path / "result.json")
    assert_same(Result.load(tmp_path / "result.json"), result)
    assert_same(pickle.loads(pickle.dumps(Result.load(tmp_path / "result.json"))), result)


def test_a_pickled_result_still_draws():
    result = Case.from_dict(SCRUBBER).solve()
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_an_optimum_loads_as_one(tmp_path):
    case = Case.from_dict(SCRUBBER).specify({"stages": 6}, free="recovery")
    best = case.optimize(minimize="liquid_in.flow", vary={"liquid_in.flow": (15, 60)}, subject_to=["recovery >= 0.95"])
    best.save(tmp_path / "best.json")
    assert_same(loaded := Result.load(tmp_path / "best.json"), best)
    assert (loaded.objective, loaded.shadow_prices) == (best.objective, best.shadow_prices)
    assert loaded.active


def test_a_shadow_price_that_is_no_number_survives_strict_json(result, tmp_path):
    edited(result, objective=0.0, shadow_prices={"stages <= 9": math.nan, "height <= 8 m": -2.5}).save(
        tmp_path / "a.json"
    )
    json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    loaded = Result.load(tmp_path / "a.json")
    assert loaded.objective == 0
    assert loaded.shadow_prices == pytest.approx({"stages <= 9": math.nan, "height <= 8 m": -2.5}, nan_ok=True)


def test_version_1_opens_in_every_release():
    """Never write this file anew: users have files like it."""
    result = Result.load(VERSION_1)
    assert result.to("liquid_out.flow", "kmol/h") == pytest.approx(90.27)
    assert result.profile["stage"].tolist() == [1, 2, 3, 4, 5, 6]
    assert ["flow", "kmol/h", "30*", "29.73", "90*", "90.27"] in rows(result)
    assert "equilibrium" in [text.get_text() for text in result.plot().legends[0].get_texts()]
    with pytest.raises(KeyError, match="recovery"):
        result["recovry"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "newer traypack"),
        ('"traypack result"', '"other"', "no saved result"),
        ('"checks"', '"cheques"', "damaged: checks: Field required"),
        ('"kind": "Result"', '"kind": "Case"', "damaged: kind"),
        ('"value": 0.01,', '"value": NaN,', "damaged: values.gas_in.fraction"),
        ('"value": 0.01,', '"value": "0.01",', "damaged: values.gas_in.fraction"),
        ('"shown_in": "kmol/h"', '"shown_in": "m"', "damaged: gas_in.flow"),
        ('"stage": [1, ', '"stage": [', "differ in length"),
        ('"role": "steps"', '"role": "stairs"', "traces.+role"),
        ('"warnings": []', '"warnings": "none"', "damaged: warnings"),
        ("\n}\n", "", "not JSON"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, old, new, words):
    text = VERSION_1.read_text()
    assert old in text
    (path := tmp_path / "result.json").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=words):
        Result.load(path)


def test_a_missing_file_and_a_wrong_suffix_are_refused(result, tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        Result.load(tmp_path / "absent.json")
    with pytest.raises(InputError, match=r"\.json"):
        result.save(tmp_path / "case.toml")
    assert not list(tmp_path.iterdir())


def test_a_plain_solve_pays_for_no_picture():
    script = (
        f"import sys, traypack; result = traypack.Case.from_dict({SCRUBBER!a}).solve(); repr(result);"
        "print('_diagrams' in vars(result), {'matplotlib', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False set()"
