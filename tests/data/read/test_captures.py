import datetime
import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import epclab as epc

EVENTS = [[1, 0, 1], [1, 1, 0]]


@pytest.fixture
def captures(read):
    def captures(text, **options):
        return read(text.replace(" / ", "\n") + "\n", reader=epc.read_captures, **options)

    return captures


@pytest.mark.parametrize(
    ("text", "occasions"),
    [
        ("id,year / a,2001 / a,2003 / b,2001 / b,2002", (2001, 2002, 2003)),
        ("Year;Band / 2003;a / 2001;a / 2002;b / 2001;b", (2001, 2002, 2003)),
        ("Ringing, 2001 to 2003 /  / RING,YR / a,2001 / , / a,2003 / b,2001 / b,2002", (2001, 2002, 2003)),
        ("bird_id,capture_year / a,2001 / a,2003 / b,2001 / b,2002", (2001, 2002, 2003)),
        ("id,year / a,99 / a,01 / b,99 / b,00", (1999, 2000, 2001)),
        ("a,2001 / a,2003 / b,2001 / b,2002", (2001, 2002, 2003)),
        ("tag year / a\t2001 / a\t2003 / b\t2001 / b\t2002", (2001, 2002, 2003)),
        ("tag,date / a,2001-05-02 / a,2003-06-11 / b,2001-05-20 / b,2002-04-30", (2001, 2002, 2003)),
        ("tag,date / a,02/05/2001 / a,11/06/2003 / b,20/05/2001 / b,30/04/2002", (2001, 2002, 2003)),
        ("tag,year,month,day / a,2001,5,2 / a,2003,6,11 / b,2001,5,20 / b,2002,4,30", (2001, 2002, 2003)),
        ("tag,period / a,9 / a,11 / b,9 / b,10", (9, 10, 11)),
        ("tag,session / a,S9 / a,S11 / b,S9 / b,S10", ("S9", "S10", "S11")),
        ("id,year,seen / a,2001,1 / a,2002,0 / a,2003,1 / b,2001,1 / b,2002,1 / c,2001,0", (2001, 2002, 2003)),
    ],
)
def test_plain_tables_just_work(captures, text, occasions):
    data = captures(text)
    assert data.events.tolist() == EVENTS
    assert data.ids.tolist() == ["a", "b"]
    assert data.occasions == occasions


def test_columns_can_be_named(captures):
    text = "x,when,who,what / 7,2001,a,1 / 8,2003,a,2 / 7,2001,b,2 / 9,2002,b,1"
    by_name = captures(text, id_column="who", occasion_column="when", event_column="what", covariates=["x"])
    assert by_name.events.tolist() == [[1, 0, 2], [2, 1, 0]]
    assert captures(text, id_column=3, occasion_column=2, event_column=4, covariates=["x"]).checksum == by_name.checksum


WINTERS = "id,date / a,2000-11-20 / a,2003-01-15 / b,2001-02-03 / b,2001-12-24 / b,2002-01-06"


@pytest.mark.parametrize(
    ("text", "named", "answer", "occasions"),
    [
        (WINTERS, "season_start=", {"season_start": "October"}, (2000, 2001, 2002)),
        (
            "id,date / a,2001-05-01 / a,2001-05-03 / b,2001-05-01 / b,2001-05-02",
            "period='day'",
            {"period": "day"},
            ("2001-05-01", "2001-05-02", "2001-05-03"),
        ),
        (
            "id,visit / a,dawn / a,dusk / b,dawn / b,noon / c,noon / c,dusk",
            "occasions=",
            {"occasions": ["dawn", "noon", "dusk"]},
            ("dawn", "noon", "dusk"),
        ),
        (
            "ring,tag,year / a,x,2001 / a,y,2003 / b,x,2001 / b,y,2002",
            "id_column='ring'",
            {"id_column": "ring", "covariates": ["tag"]},
            (2001, 2002, 2003),
        ),
    ],
)
def test_a_guess_is_announced_and_can_be_confirmed(captures, text, named, answer, occasions):
    with pytest.warns(epc.DataWarning) as caught:
        guessed = captures(text)
    assert any(named in str(warning.message) for warning in caught)
    for data in (guessed, captures(text, **answer)):
        assert data.events.tolist()[:2] == EVENTS
        assert data.occasions == occasions


def test_days_run_on_past_new_year(captures):
    days = captures(WINTERS, season_start=10).covariates["day"]
    assert np.array_equal(days, [[325, np.nan, 365 + 15], [366 + 34, 358, np.nan]], equal_nan=True)
    named = captures("ring,winter,date / a,2015/16,2015-12-27 / a,2016/17,2017-02-02")
    assert named.covariates["day"].tolist() == [[361, 366 + 33]]
    assert captures(WINTERS, season_start=1).events.tolist() == [[1, 0, 0, 1], [0, 1, 1, 0]]


def test_a_year_without_a_row(captures):
    text = "id,year / a,2001 / a,2003"
    with pytest.warns(epc.DataWarning, match=r"unsurveyed=\[2002\]"):
        assert captures(text).unsurveyed.tolist() == [[False, True, False]]
    assert captures(text, unsurveyed=[2002]).unsurveyed.tolist() == [[False, True, False]]
    assert not captures(text, unsurveyed=[]).unsurveyed.any()
    assert captures(text, intervals=[2]).events.tolist() == [[1, 1]]


def test_repeats_are_merged_and_conflicts_listed(captures):
    merged = captures("id,year,event / a,2001,1 / a,2001,1 / a,2002,2")
    assert merged.events.tolist() == [[1, 2]]
    assert merged.left_out.to_numpy().tolist() == [[3, "a", 2001, "repeat within an occasion"]]
    text = "id,year,event / a,2001,1 / a,2001,2 / a,2002,1 / b,2002,2 / b,2002,1"
    with pytest.raises(epc.InputError, match="line 3: a has event 2 in 2001, but event 1 on line 2") as refusal:
        captures(text)
    assert len(refusal.value.problems) == 2
    assert captures(text, repeat_capture="first").events.tolist() == [[1, 1], [0, 2]]
    assert captures(text, repeat_capture="last").events.tolist() == [[2, 1], [0, 1]]


def test_other_columns_become_covariates_of_the_right_shape(captures):
    data = captures(
        "id,year,sex,mass,snow,age / a,2001,f,10,0.5,2 / a,2003,f,12,0.1,4 / b,2001,m,20,0.5,7 / b,2002,m,21,0.9,8 / "
        "c,2001,U,5,0.5, / c,2002,m,6,0.9,1 / c,2003,,7,0.1,2"
    )
    assert data.covariates["sex"].tolist() == ["f", "m", "m"]
    assert np.array_equal(data.covariates["mass"], [[10, np.nan, 12], [20, 21, np.nan], [5, 6, 7]], equal_nan=True)
    assert data.occasion_covariates["snow"].tolist() == [0.5, 0.9, 0.1]
    assert data.covariates["age_at_first"].tolist() == [2, 7, 0]
    assert "age" not in data.covariates


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,year,sex / a,2001,f / a,2002,m / a,2003,m", "change sex: a"),
        ("id,year,mass / a,2001,3 / a,2001,4 / a,2002,5", "'mass' of a in 2001"),
        ("id,year / A12,2001 / A12,2002 / a-12,2002", "'A12' and 'a-12' look alike"),
        ("id,year,fate / a,2001,alive / a,2002,dead", "line 3 was dead"),
        ("id,year,remark / a,2001, / a,2002,killed by cat", "line 3 was dead"),
        ("id,year / a,2001 / a,2002 / unringed,2001 / unringed,2002", "'unringed' count as one animal"),
        ("id,year / 9.85E+14,2001 / 9.85E+14,2002", "rounded ids"),
        ("id,year / Zoë,2001 / Zoë,2002 / Zoe\u0308.,2002", "look alike"),
        ("ring,ringed,year / a,2001,2002 / a,2001,2003", "marked before their first row, as on line 2"),
        ("ring,year,old_ring / A1,2001, / B7,2002,A1 / B7,2003,", "B7 and A1 may be one animal"),
        ("id,year,back / a,2001,yes / a,2002,no / b,2001,yes / b,2002,yes", "event_column='back'"),
        ("id,year,sex / a,2001,0 / a,2002,0 / b,2001,1 / c,2002,2", r"groups=\['sex'\]"),
        ("id,year,state / a,2001,B / a,2002,NB", "'state'"),
        ("id,year / a,2001 / b,2002", "no animal was caught on two occasions"),
    ],
)
def test_slips_are_announced(captures, text, message):
    with pytest.warns(epc.DataWarning, match=message):
        captures(text)


def test_a_mass_known_only_at_captures_leads_to_the_first_mass():
    table = pd.DataFrame({"ring": list("aabb"), "year": [2003, 2001, 2001, 2002], "mass": [12, 10, 20, 21]})
    data = epc.read_captures(table)
    cjs = epc.models.cjs()
    assert "one value for each animal" in epc.check(cjs.vary(phi="~ mass"), data)[0]
    data = data.with_covariates(by_animal=table.sort_values("year").groupby("ring").agg(first_mass=("mass", "first")))
    assert data.covariates["first_mass"].tolist() == [10, 20]
    assert not epc.check(cjs.vary(phi="~ first_mass"), data)


def test_a_mistyped_year_is_pointed_out(captures):
    with pytest.warns(epc.DataWarning) as caught:
        captures("id,year / a,2016 / a,2017 / b,2017 / b,2081")
    assert any("b was caught in 2081" in str(warning.message) for warning in caught)


def test_words_for_events(captures):
    with pytest.warns(epc.DataWarning, match="event_column='resighted'"):
        data = captures("id,year,resighted / a,2001,yes / a,2002,no / a,2003,yes / b,2001,yes / b,2002,yes")
    assert data.events.tolist() == EVENTS
    with pytest.warns(epc.DataWarning, match="codes={'b': 1, 'nb': 2}"):
        assert captures("id,year,state / a,2001,B / a,2002,NB", event_column="state").events.tolist() == [[1, 2]]


def test_dates_show_that_sessions_are_unevenly_spaced(captures):
    text = "tag,session,date / a,1,2020-03-01 / a,2,2020-03-08 / a,3,2020-03-29"
    with pytest.warns(epc.DataWarning, match=r"intervals=\[0.23, 0.69\] \(in months\)"):
        captures(text)
    assert captures(text, intervals=1).intervals.tolist() == [1, 1]
    assert captures(text.replace("03-29", "03-15")).intervals.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,year / a,2001 / ,2002", {}, "line 3"),
        ("id,year / a,2001 / a, / a,2002", {}, "line 3: 'year' is missing"),
        ("id,year / a,2001 / a,20o2 / a,2003", {}, "line 3: '20o2' is not a number"),
        ("id,date / a,01/05/2001 / a,02/05/2002", {}, "day_first="),
        ("id,date / a,2001-05-01 / a,2002-02-30 / a,2003-05-01", {}, "line 3: '2002-02-30' is not a date"),
        ("id,year / a,2001 / b,2001", {}, "at least two occasions"),
        ("id,year / a,2001 / a,2002", {"occasions": [2001, 2003]}, "line 3: '2002' is not among"),
        ("id,year / a,2001 / a,2002", {"id_column": "ring"}, "no column 'ring'"),
        ("id,year / a,2001 / a,2002", {"season_start": 13}, "season_start must be a month"),
        ("id,ch / a,101 / b,110", {}, "read_histories"),
        ("id,year,lost / a,2001,1 / a,2002,0", {}, "line 2: the animal was lost on capture"),
    ],
)
def test_faults_are_named(captures, text, options, message):
    with pytest.raises(epc.InputError, match=message):
        captures(text, **options)


@given(st.data())
def test_histories_survive_being_written_as_captures_in_any_order(drawing):
    birds = drawing.draw(st.integers(1, 6))
    years = drawing.draw(st.integers(2, 6))
    cells = drawing.draw(st.lists(st.integers(0, 3), min_size=birds * years, max_size=birds * years))
    always_seen = np.ones(years, int)
    events = np.vstack([np.reshape(cells, (birds, years)), always_seen])
    rows = [(f"bird {i}", 2000 + t, events[i, t]) for i, t in np.argwhere(events).tolist()]
    frame = pd.DataFrame(drawing.draw(st.permutations(rows + rows[:2])), columns=["ring", "year", "event"])
    dated = frame.assign(year=frame["year"].map(functools.partial(datetime.date, month=5, day=1)))
    expected = {f"bird {i}": history for i, history in enumerate(events.tolist()) if any(history)}
    for table in (frame, dated.rename(columns={"year": "date"})):
        data = epc.read_captures(table)
        assert dict(zip(data.ids, data.events.tolist())) == expected


def test_the_real_captures_against_a_cross_table(real_data):
    path = real_data / "litter-size" / "data_PA_CR.csv"
    with pytest.warns(epc.DataWarning, match="change sex: 26135"):
        data = epc.read_captures(path, repeat_capture="first")
    table = pd.read_csv(path)
    expected = pd.crosstab(table["ID_NR"], table["year"]).clip(upper=1).reindex(columns=data.occasions, fill_value=0)
    assert data.to_frame().sort_index().to_numpy().tolist() == expected.to_numpy().tolist()
    assert np.array(data.occasions)[data.unsurveyed.any(axis=0)].tolist() == [2020]
