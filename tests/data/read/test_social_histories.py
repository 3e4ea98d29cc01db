"""Tables of sightings with the ages of the young."""

import pandas as pd
import pytest

import epclab as epc
from epclab.cli.main import main

MODEL = epc.models.social()
HEADINGS = ["mother", "year", "young_ages", "mother_seen"]
ROWS = [["Ada", 2001, "0+4", "yes"], ["Ada", 2003, "6", "no"], ["Bo", 2002, "", "yes"], ["Bo", 2003, "0", "yes"]]
EXPECTED = {"Ada": ["young 0+4", "not seen", "orphans 6"], "Bo": ["not seen", "alone", "young 0"]}


def read(rows, headings=HEADINGS, **options):
    return epc.social_histories(pd.DataFrame(rows, columns=headings), MODEL, **options)


def in_words(data):
    return {animal: [MODEL.events[code] for code in codes] for animal, codes in zip(data.ids, data.events)}


@pytest.mark.parametrize("ages", ["0+4", "4 0", "0, 4", "0,4", "0;4", "0/4", "0 and 4", "[0, 4]", [0, 4], "0.0+4.0"])
def test_ways_to_list_the_ages(ages):
    assert in_words(read([["Ada", 2001, ages, "yes"], *ROWS[1:]])) == EXPECTED


def test_a_column_or_a_row_for_each_young():
    columns = [
        ["Ada", 2001, 0, 4, ""],
        ["Ada", 2003, None, 6, "y"],
        ["Bo", 2002, None, None, ""],
        ["Bo", 2003, 0, None, ""],
    ]
    assert in_words(read(columns, ["Family", "Year", "Calf1 age", "Calf2 age", "Orphans"])) == EXPECTED
    rows = [["Ada", "2001-05-02", "0", "yes"], ["Ada", "2001-06-01", "4", "no"], ["Ada", "2001-06-03", "0", "yes"]]
    rows += [[mother, f"{year}-05-01", ages, seen] for mother, year, ages, seen in ROWS[1:]]
    assert in_words(read(rows, ["id", "date", "calf_age", "mother"])) == EXPECTED


def test_orphans_of_an_unknown_mother_are_listed_and_other_columns_kept():
    rows = [[*row, "north"] for row in [*ROWS, ["Cy", 2002, "5", "no"]]]
    data = read(rows, [*HEADINGS, "area"])
    assert data.left_out[["id", "reason"]].to_numpy().tolist() == [["Cy", "orphans whose mother was never seen"]]
    assert in_words(data) == EXPECTED and list(data.covariates) == ["area"]


@pytest.mark.parametrize(
    "row, message",
    [
        (["Bo", 2001, "1.5", "yes"], "row 5: cannot tell the ages of the young from '1.5'"),
        (["Bo", 2001, "4+", "yes"], "cannot tell the ages"),
        (["Bo", 2001, "1,5", "yes"], "cannot tell the ages"),
        (["Bo", 2001, "3-7", "yes"], "cannot tell the ages"),
        (["Bo", 2001, "?", "yes"], "Estimate an unknown age.*Do not just leave that young out"),
        (["Bo", 2001, "0+0", "yes"], "born singly"),
        (["Bo", 2001, "9", "yes"], r"row 5 \(Bo, 2001\): a young aged 9 is past the model's care_years=8"),
        (["Bo", 2003, "1", "yes"], r"row 4, 5 \(Bo, 2003\): young aged 0 and 1 are closer .* If they are rare"),
        (["Bo", 2004, "1", "no"], "aged 1 cannot be an orphan"),
        (["Bo", 2001, "5", "no"], "count as orphans, but she is seen in 2003"),
        (["Bo", 2001, "", "no"], "neither the mother nor any young"),
        (["Bo", 2001, "5", ""], "'mother_seen' is empty"),
        (["", 2001, "5", "yes"], "row 5"),
    ],
)
def test_faults_name_their_row(row, message):
    with pytest.raises(epc.InputError, match=message):
        read([*ROWS, row])


def test_what_could_mean_two_things(tmp_path):
    (tmp_path / "a.csv").write_text("mother;year;young_ages\nAda;2001;0,4\nAda;2002;1\n")
    with pytest.raises(epc.InputError, match="line 2: cannot tell the ages"):
        epc.social_histories(tmp_path / "a.csv", MODEL)
    with pytest.warns(epc.DataWarning, match="and not as their number"):
        read([["Ada", 2001, 0, 1], ["Ada", 2002, 1, 1]], ["mother", "year", "calves", "mother_seen"])
    with pytest.raises(epc.InputError, match="no column that names the mother"):
        read(ROWS, ["area", *HEADINGS[1:]])
    with pytest.raises(epc.InputError, match="give it one from epc.models.social"):
        epc.social_histories(pd.DataFrame(ROWS, columns=HEADINGS), epc.models.family())


def test_the_command_and_the_reports_code_sightings_for_their_model(tmp_path, capsys):
    sightings, path = epc.course.elephant_sightings(seed=1), str(tmp_path / "sightings.csv")
    sightings.to_csv(path, index=False)
    model = epc.models.social(care_years=9)
    data = epc.social_histories(sightings, model)
    in_a_report = epc.reporting.read(path, captures=True, model="social", model_options={"care_years": 9})
    assert data.simulated and (in_a_report.events == data.events).all()
    main(["fit", path, "--field-records", "--model", "social", "--option", "care_years", "9", "--starts", "1"])
    assert f"log-likelihood {epc.fit(model, data, starts=1).loglik:.3f}" in capsys.readouterr().out


def test_no_mother_is_merged_and_no_young_lost_in_silence():
    with pytest.warns(epc.DataWarning, match="and not 'family'"):
        assert in_words(read([["herd", *row] for row in ROWS], ["family", *HEADINGS])) == EXPECTED
    assert in_words(read([[*row, "yes"] for row in ROWS], ["id", *HEADINGS[1:], "female"])) == EXPECTED
    rows = [["Ada", 2001, 0, 4, 1], ["Ada", 2002, 1, 5, 1]]
    assert in_words(read(rows, ["id", "year", "calf_age", "sibling_age", "Mum seen?"])) == {
        "Ada": ["young 0+4", "young 1+5"]
    }
    with pytest.warns(epc.DataWarning, match="calf2 was not read"):
        read(rows, ["id", "year", "calf_age", "calf2", "with_mother"])


def test_orphans_are_never_taken_for_their_mother_in_silence():
    for heading in ("mother_alive", "MotherSighted", "female seen"):
        assert in_words(read(ROWS, [*HEADINGS[:3], heading])) == EXPECTED
    opposite = [[*row[:3], row[3] == "no"] for row in ROWS]
    for heading in ("mother_dead", "is_orphan"):
        assert in_words(read(opposite, [*HEADINGS[:3], heading])) == EXPECTED
    with pytest.warns(epc.DataWarning, match="no column says whether the mother was seen"):
        read(ROWS, [*HEADINGS[:3], "there"])


def test_errors_name_a_cause_that_lies_outside_the_records():
    rows = [["Ada", date, age, "yes"] for date, age in [("2001-03-01", 4), ("2001-09-01", 4), ("2002-03-01", 5)]]
    with pytest.raises(epc.InputError, match="season_start=1"):
        read(rows, ["mother", "date", *HEADINGS[2:]])
    data = epc.social_histories(epc.course.elephant_sightings(seed=1), MODEL)
    first_problem = epc.check(epc.models.social(9), data)[0]
    assert first_problem.index("coded for another model, or for other settings") < first_problem.index("cannot follow")
    assert "wrong to fix q = 1" in epc.check(MODEL.fix(q=1), data)[0]


def test_neither_months_nor_a_zero_for_no_young_pass_for_years():
    with pytest.raises(epc.InputError, match=r"'Calf age \(months\)' is not in years"):
        read(ROWS, [*HEADINGS[:2], "Calf age (months)", "mother_seen"])
    zeros = [["Ada", year, 0, "yes"] for year in range(2001, 2011)]
    with pytest.warns(epc.DataWarning, match=r"if it stands for none.*young_column=\['young_ages'\]"):
        read(zeros)
    assert in_words(read(zeros, young_column=["young_ages"])) == {"Ada": ["young 0"] * 10}
    assert in_words(read([*zeros, ["Ada", 2011, "", "yes"]]))["Ada"][-1] == "alone"


def test_orphans_in_a_model_without_any():
    with pytest.raises(epc.InputError, match=r"row 2 \(Ada, 2003\): the model has no orphans"):
        epc.social_histories(pd.DataFrame(ROWS, columns=HEADINGS), epc.models.social(orphans_survive_from=None))


def test_errors_lead_to_the_right_reader_and_to_the_column_of_her_age():
    sightings = epc.course.elephant_sightings(seed=1)
    with pytest.raises(epc.InputError, match="epc.social_histories"):
        epc.read_histories(sightings)
    with pytest.raises(epc.InputError, match="--model social"):
        epc.family_histories(sightings)
    data = read([[*row, age] for row, age in zip(ROWS, [20, 22, 30, 31])], [*HEADINGS, "mother_age"])
    with pytest.raises(epc.InputError, match="a column called just 'age'"):
        epc.fit(MODEL.vary(beta="~ age"), data)


def test_a_conflict_with_a_newborn_says_that_zero_is_not_none():
    def problem(first, second):
        data = read([["Cy", 2001, first, "yes"], ["Cy", 2002, second, "yes"], *ROWS])
        return epc.check(MODEL, data)[0]

    assert "The age 0 is a newborn" in problem("0", "2")
    assert problem("1", "3").endswith("must rise by 1 a year, and siblings must be at least birth_interval apart.")


@pytest.mark.parametrize("unknown", ["NA", "n/a", "."])
@pytest.mark.parametrize("none", ["", "none"])
def test_na_may_be_an_unknown_age_if_no_young_is_written_in_another_way(unknown, none):
    rows = [[mother, year, ages or unknown, seen] for mother, year, ages, seen in ROWS]
    assert not read(rows).warnings and in_words(read(rows)) == EXPECTED
    with pytest.warns(epc.DataWarning, match="on row 3, was read as no young.*unknown age"):
        read([*rows, ["Cy", 2002, none, "yes"]], young_column="young_ages")


@pytest.mark.parametrize("year", [201, 20011])
def test_a_year_with_a_digit_too_few_or_too_many_is_called_a_slip(year):
    rows = [*ROWS, ["Cy", year, "", "yes"]]
    slip = f"years, except for {year}, with a record of Cy. If that is a slip"
    with pytest.warns(epc.DataWarning, match=slip):
        read(rows)
    with pytest.warns(epc.DataWarning, match=slip):
        epc.read_captures(pd.DataFrame([row[:2] for row in rows], columns=["id", "year"]))
