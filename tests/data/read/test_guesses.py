"""A guess that changes the numbers is certain or announced, and the argument that a warning names settles it."""

import io

import numpy as np
import pandas as pd
import pytest
import rdata

import epclab as epc
from epclab._errors import check_options

CJS = epc.models.cjs()


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def spelled(data):
    """Each history as a string, with its number of animals."""
    found = {}
    for history, count in zip(data.events, data.counts):
        key = "".join(map(str, history))
        found[key] = found.get(key, 0) + int(count)
    return found


@pytest.mark.parametrize(
    ("text", "options", "histories", "covariates"),
    [
        ("id,y98,y99,y00,y01 / a,1,1,0,0", {}, {"1100": 1}, []),
        ("id,98,99,00,01 / a,1,1,0,0", {}, {"1100": 1}, []),
        ("1 0 1 12 3 / 1 1 0 5 0 / 0 1 1 0 7", {"groups": ["m", "f"]}, {"101": 15, "110": 5, "011": 7}, ["group"]),
        ("1010 1 0 0 / 1110 0 1 0", {"groups": ["a", "b", "c"]}, {"1010": 1, "1110": 1}, ["group"]),
        ("ch,m,f / 101,12,3 / 110,5,0", {"groups": ["m", "f"]}, {"101": 15, "110": 5}, ["group"]),
        ("ch,freq / 101,3 / 110,0 / 011,2", {}, {"101": 3, "011": 2}, []),
        ("ch,tag / 101,v7 / 110,v7 / 011,v9", {"covariates": ["tag"]}, {"101": 1, "110": 1, "011": 1}, ["tag"]),
        ("id,history / a,101 / b,110", {}, {"101": 1, "110": 1}, []),
        ("ring,Capture History / a,011 / b,110", {}, {"011": 1, "110": 1}, []),
        ('ch,freq / 111,"1,200"', {"decimal": "."}, {"111": 1200}, []),
        ("ch;freq / 111;1.200", {"decimal": ","}, {"111": 1200}, []),
        ("id,2001,2002,Total / a,1,1,2 / b,1,0,1", {}, {"11": 1, "10": 1}, ["Total"]),
        ('ch,note / 101,"wet, / thin / and / very / cold"', {}, {"101": 1}, ["note"]),
        ("ch,note / 101,wet; thin / 110,dry; fat", {}, {"101": 1, "110": 1}, ["note"]),
        ("ch / A0B / BA0", {}, {"102": 1, "210": 1}, []),
        ("A0B 1 / BA0 2", {}, {"102": 1, "210": 2}, []),
        ("ch,mass1,mass2 / 101,1.5,2 / 110,3,4", {}, {"101": 1, "110": 1}, ["mass1", "mass2", "mass"]),
        ("id,1,2,3,share / a,11,12,12,0.5 / b,12,11,0,0.1", {}, {"111212": 1, "12110": 1}, ["share"]),
    ],
)
def test_what_is_certain_is_read_in_silence(read, text, options, histories, covariates):
    data = read(lines(text), **options)
    assert spelled(data) == histories
    assert list(data.covariates) == covariates
    assert data.warnings == ()


LIVE_DEAD = "ch / 110000 / 100100 / 001001"


@pytest.mark.parametrize(
    ("text", "named", "animals", "answer", "then"),
    [
        (LIVE_DEAD, "recoveries=", 3, {"recoveries": True}, {"1200": 1, "1020": 1, "0102": 1}),
        (LIVE_DEAD, "recoveries=", 3, {"recoveries": False}, {"110000": 1, "100100": 1, "001001": 1}),
        (
            "ch,n / 101,30 / 110,20 / 100,12",
            "count_column='n'",
            3,
            {"count_column": "n"},
            {"101": 30, "110": 20, "100": 12},
        ),
        ("ch,n / 101,30 / 110,20", r"covariates=\['n'\]", 2, {"covariates": ["n"]}, {"101": 1, "110": 1}),
        ("ch,males,females / 101,3,1 / 110,0,2", "groups=", 2, {"groups": ["males", "females"]}, {"101": 4, "110": 2}),
        (
            "ch,sex / 101,female / 110,female.",
            "'female' and 'female.'",
            2,
            {"covariates": ["sex"]},
            {"101": 1, "110": 1},
        ),
        ("ch,site / 101,01 / 110,02 / 011,03", "groups=", 3, {"groups": ["site"]}, {"101": 1, "110": 1, "011": 1}),
        ("ch,mass / 101,-999 / 110,20", "-999", 2, {"covariates": ["mass"]}, {"101": 1, "110": 1}),
        ("ch / N0B / BN0", "codes=", 2, {"codes": {"N": 1, "B": 2}}, {"102": 1, "210": 1}),
        (
            "id,May2011,Aug2011,May2012 / a,1,0,1 / b,1,1,0",
            "intervals=",
            2,
            {"intervals": [0.25, 0.75]},
            {"101": 1, "110": 1},
        ),
    ],
)
def test_a_doubt_names_the_argument_that_settles_it(read, text, named, animals, answer, then):
    with pytest.warns(epc.DataWarning, match=named) as caught:
        guessed = read(lines(text))
    assert len(guessed) == animals
    assert guessed.warnings == tuple(str(warning.message) for warning in caught)
    assert caught[0].filename.endswith("conftest.py")
    assert spelled(read(lines(text), **answer)) == then


@pytest.mark.parametrize("reader", [epc.read_histories, epc.read_captures])
def test_the_advice_to_keep_equal_steps_can_be_typed_as_an_option(reader):
    check_options(reader, {"intervals": 1}, "option", skip=1)


def test_two_digit_years_cross_the_century(read):
    data = read(lines("id,y98,y99,y00,y01 / a,1,1,0,0"))
    assert data.occasions == (1998, 1999, 2000, 2001)
    assert data.intervals.tolist() == [1, 1, 1]


def test_live_dead_pairs_raise_the_same_doubt_in_every_format(read):
    with pytest.warns(epc.DataWarning) as caught:
        read(lines(LIVE_DEAD))
        read(lines("110000 1; / 100100 1; / 001001 1;"), "data.inp")
        epc.read_histories(pd.DataFrame({"ch": ["110000", "100100", "001001"]}))
    assert len(caught) == 3
    assert len({str(warning.message).partition(": ")[2] for warning in caught}) == 1


def test_a_tag_that_repeats_is_a_covariate(read):
    with pytest.warns(epc.DataWarning, match=r"covariates=\['tag'\]"):
        data = read(lines("ch,tag / 101,v7 / 110,v7 / 011,v9"))
    assert len(data) == 3
    assert data.covariates["tag"].tolist() == ["v7", "v7", "v9"]


def test_a_factor_with_numbered_levels_makes_groups(tmp_path):
    simulated = epc.simulate(CJS, CJS.example, occasions=5, releases=30, seed=1)
    histories = ["".join(map(str, history)) for history in simulated.events]
    regions = np.arange(len(histories)) % 3 + 1
    frame = pd.DataFrame({"ch": histories, "region": pd.Categorical(regions)})
    factor = pd.Categorical(regions).rename_categories(pd.Index(["1", "2", "3"], dtype=object))
    rdata.write_rds(tmp_path / "birds.rds", frame.astype({"ch": object}).assign(region=factor))
    model = CJS.vary(p="~ region")
    in_words = epc.fit(model, simulated.replace(covariates={"region": np.array(["a", "b", "c"])[regions - 1]}))
    for source in (frame, tmp_path / "birds.rds"):
        fit = epc.fit(model, epc.read_histories(source))
        assert len(fit.predict("p")) == 3
        assert fit.loglik == pytest.approx(in_words.loglik)


def test_a_column_for_each_interval_is_one_covariate(read):
    data = read(lines("ch,mass1,mass2 / 111,0,1 / 110,2,0"))
    loglik = epc.loglik(CJS.vary(phi="~ mass").fix(p=1), data, {"phi:Intercept": 0, "phi:mass": 1})
    survival = {mass: 1 / (1 + np.exp(-mass)) for mass in (0, 1, 2)}
    assert loglik == pytest.approx(np.log(survival[0] * survival[1] * survival[2] * (1 - survival[0])))


@pytest.mark.parametrize(
    "text",
    [
        'ch,mass / 101,"1,024.5" / 110,998',
        "ch;mass / 101;1 024,5 / 110;998",
        "ch;mass / 101;1\xa0024,5 / 110;998",
        "ch;mass / 101;1.024,5 / 110;998",
        "ch;mass / 101;1'024.5 / 110;998",
        "ch,mass / -,g / 101,1024.5 / 110,998",
        "ch,mass / ,(g) / 101,1024.5 / 110,998",
        "id,year,year,year,mass / ,2001,2002,2003, / a,1,0,1,1024.5 / b,1,1,0,998",
        ",captures,,, / id,2001,2002,2003,mass / a,1,0,1,1024.5 / b,1,1,0,998",
    ],
)
def test_thousands_and_headers_of_two_rows(read, text):
    data = read(lines(text))
    assert data.events.tolist() == [[1, 0, 1], [1, 1, 0]]
    assert data.covariates["mass"].tolist() == [1024.5, 998]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('ch,mass / 101,"1,024" / 110,998', "decimals or thousands"),
        ("1010 1 0 0 / 1100 0 1 0", "ids or whole histories.*groups="),
        ("ch,mass / 101,1,024.5 / 110,998", "thousands"),
        ("id,year / a,2001 / a,2003 / b,2001 / b,2002", "read_captures"),
        ("band,date,mass / a,2001-05-02,3 / a,2003-05-01,4", "read_captures"),
    ],
)
def test_a_refusal_names_the_true_cause(read, text, cause):
    with pytest.raises(epc.InputError, match=cause):
        read(lines(text))


@pytest.mark.parametrize(
    "options",
    [{"groups": 2}, {"day_first": True}, {"codes": {"Z": 1}}, {"table": "Sheet1"}, {"groups": ["m", "f"]}],
)
def test_an_argument_without_effect_is_announced(read, options):
    with pytest.warns(epc.DataWarning, match=f"{next(iter(options))}= has no effect"):
        read(lines("id,2001,2002 / a,1,0 / b,1,1"), **options)


def test_every_way_in_gives_the_same_histories(read, tmp_path):
    text = lines("id,1981,1982,1984,1985,sex / a,1,0,1,1,f / b,0,1,0,1,m / c,1,1,0,0,m")
    frame = pd.read_csv(io.StringIO(text))
    frame.to_excel(tmp_path / "data.xlsx", index=False)
    rdata.write_rds(tmp_path / "data.rds", frame.astype({"id": object, "sex": object}))
    indexed = frame.set_index("id")
    ways = [
        read(text),
        epc.read_histories(frame),
        epc.read_histories(indexed),
        epc.read_histories(tmp_path / "data.xlsx"),
        epc.read_histories(tmp_path / "data.rds"),
        epc.Histories(indexed.drop(columns="sex"), {"sex": indexed["sex"]}),
    ]
    assert len({data.checksum for data in ways}) == 1
    assert ways[0].events[0].tolist() == [1, 0, 0, 1, 1]
    assert ways[0].unsurveyed[:, 2].all()


@pytest.fixture
def marked():
    return epc.simulate(CJS, CJS.example, occasions=5, releases=20, seed=1)


@pytest.mark.parametrize(
    ("column", "formula", "message"),
    [
        ("age", "~ age", "one age for life.*age_at_first"),
        ("Age", "~ Age", "one age for life.*age_at_first"),
        ("time", "~ time", "own column, and not the built-in"),
        ("cohort", "~ cohort", "own column, and not the built-in"),
        ("Time", "~ time", "means the built-in.*'Time'"),
        ("time_recorded", "~ time", "means the built-in.*'time_recorded'"),
    ],
)
def test_a_column_with_a_built_in_name_is_announced(marked, column, formula, message):
    data = marked.replace(covariates={column: np.arange(len(marked)) % 3})
    model = CJS.vary(phi=formula)
    with pytest.warns(epc.FitWarning, match=message):
        fit = epc.fit(model, data, starts=1)
    assert sum("in a formula" in warning for warning in fit.warnings) == 1
    with pytest.warns(epc.DataWarning, match=message):
        epc.loglik(model, data, fit.values)
    with pytest.warns(epc.DataWarning, match=message):
        epc.simulate(model, fit.values, occasions=5, releases=20, covariates=data.covariates)
    assert not any("in a formula" in warning for warning in epc.fit(CJS, data, starts=1).warnings)


def test_the_column_keeps_its_meaning_and_renaming_settles_it(marked):
    ages = np.arange(len(marked)) % 3
    fits = {
        name: epc.fit(CJS.vary(phi=f"~ {term}"), marked.replace(covariates={name: ages}), starts=1)
        for name, term in {"age": "age", "age_class": "age_class", "age_at_first": "age"}.items()
    }
    assert fits["age"].loglik == pytest.approx(fits["age_class"].loglik)
    assert fits["age"].loglik != pytest.approx(fits["age_at_first"].loglik)
    assert not fits["age_class"].warnings
    assert not fits["age_at_first"].warnings
