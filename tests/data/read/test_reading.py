import contextlib
import datetime
import gzip
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import HealthCheck, given, settings, strategies as st

import epclab as epc

EVENTS = [[1, 0, 1], [0, 1, 0], [1, 1, 0]]
CLEAN = "id,1981,1982,1983,sex,mass\na,1,0,1,femelle âgée,1.5\nb,0,1,0,mâle,2\nc,1,1,0,mâle,3.25\n"
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def animals(data):
    return sorted(map(tuple, np.repeat(data.events, data.counts, axis=0)))


def test_the_classic_files(real_data):
    folder = real_data / "classic"
    mark = epc.read_histories(folder / "ed.inp")
    headed = epc.read_histories(folder / "ed.txt")
    with pytest.raises(epc.InputError, match="last_column='count'"):
        epc.read_histories(folder / "dipper.txt")
    bare = epc.read_histories(folder / "dipper.txt", last_column="count")
    assert len(mark) == 294
    assert animals(mark) == animals(headed) == animals(bare)
    first_group = mark.select(mark.covariates["group"] == "1")
    males = headed.select(headed.covariates["sex"] == "male")
    assert animals(first_group) == animals(males)
    geese = epc.read_histories(folder / "geese.inp")
    assert len(geese) == 21435
    assert animals(geese) == animals(epc.read_histories(folder / "geese.txt"))
    assert epc.read_histories(folder / "titis2.txt").events.shape == (1013, 7)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n", 2),
        CLEAN.replace(",", "\t").replace("\n", "\t\t\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ", "),
        CLEAN.replace("198", "X198"),
        CLEAN.replace("198", "year_198"),
        CLEAN.replace(",0", ",NA"),
        CLEAN.replace(",0", ","),
        CLEAN.replace("id", "ID"),
        "Dippers of the Moselle, 1981\n\n" + CLEAN.replace("\nb", "\n,,,,,\n\nb") + "\n\n",
        "Dippers,,,,,\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace(",1,", ",1.0,"),
        CLEAN.replace("mâle,3", "MÂLE,3"),
        CLEAN.removeprefix("id,"),
        CLEAN.removeprefix("id"),
        CLEAN.replace(" ", "\xa0"),
    ],
    ids=lambda content: ascii(content)[:25],
)
@pytest.mark.filterwarnings("ignore:.*count as one group")
def test_messy_twins_of_a_wide_table(read, content):
    data = read(content)
    assert data.events.tolist() == EVENTS
    assert data.ids.tolist() == ["a", "b", "c"]
    assert data.occasions == (1981, 1982, 1983)
    assert data.covariates["sex"].tolist() == ["femelle âgée", "mâle", "mâle"]
    assert data.covariates["mass"].tolist() == [1.5, 2, 3.25]


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff1;0;1\r0;1;0\r1;1;0",
        "1 0 1\t\n0 1 0\t\n1 1 0\t\n",
        "101\n010\n110\n",
        "ch\n101\n010\n110",
        'ch\n"1,0,1"\n"0,1,0"\n"1,1,0"',
        "ch\n1,0,1\n0,1,0\n1,1,0",
        "ch freq\n1,0,1 1\n0,1,0 1\n1,1,0 1",
        '"ch" "freq"\n"1" "101" 1\n"2" "010" 1\n"3" "110" 1',
        "101 1;\n010 1 ;110\n1;",
        "/* two\nlines; */ A0A 1;\n0a0 1; /* note */\nAA0 1;",
        "H: H: H: S:\n1 0 1 1\n0 1 0 1\n/* x */\n1 1 0 1",
        "101 1\n010 1\n110 1\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*letters, in either case")
def test_layouts_without_ids(read, content):
    data = read(content, "data.txt")
    assert data.events.tolist() == EVENTS
    assert len(data) == 3
    assert not data.covariates


def test_a_mark_file_with_everything(read):
    text = "/* A1 */ 10.1 2 0 1.5;\n/* B2 */ 01.0 -1 0 2.5;\n/* C3 */ 11.0 3 4 -0.5;\n/* none */ 10.0 0 0 0.0;"
    data = read(text, "birds.inp", groups={"sex": ["m", "f"]}, covariates=["mass"])
    assert data.ids.tolist() == ["A1", "B2", "C3-1", "C3-2"]
    assert data.counts.tolist() == [2, 1, 3, 4]
    assert data.lost.tolist() == [False, True, False, False]
    assert data.unsurveyed.all(axis=0).tolist() == [False, False, True, False]
    assert data.covariates["sex"].tolist() == list("mmmf")
    assert data.covariates["mass"].tolist() == [1.5, 2.5, -0.5, -0.5]
    assert "Lines with a frequency of 0 hold no animal: 4." in data.notes


def test_live_dead_pairs(read):
    data = read("100100 1;\n110000 2;\n001010 1;", "rings.inp", recoveries=True)
    assert data.events.tolist() == [[1, 0, 2, 0], [1, 2, 0, 0], [0, 1, 1, 0]]
    with pytest.raises(epc.InputError, match="recoveries=True or False"):
        read("100100 1;\n110000 2;\n001000 1;\n" * 3, "rings.inp")


def test_a_headed_file_with_everything(read):
    data = read("H:A2001 H:A2002 S: RC: COV:mass $COV:site\n1 0 2 0 1.5 1\n1 2 1 -1 2.5 2\n1 1 -3 0 3.5 2", "e.txt")
    assert data.occasions == (2001, 2002)
    assert data.lost.tolist() == [False, True, True]
    assert len(data) == 6
    assert data.covariates["site"].tolist() == ["1", "2", "2"]
    assert data.covariates["mass"].sum() == 7.5


def test_skipped_years_have_no_survey(read):
    data = read("id,2018,2019,2021,day_2018,day_2019,day_2021\na,1,0,1,90,,95")
    assert data.occasions == (2018, 2019, 2020, 2021)
    assert data.unsurveyed[0].tolist() == [False, False, True, False]
    assert np.array_equal(data.covariates["day"], [[90, np.nan, np.nan, 95]], equal_nan=True)


@pytest.mark.parametrize(
    "spell", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%Y-%m-%dT00:00:00Z", "%j"]
)
def test_a_table_of_dates_is_matched_by_id(read, tmp_path, spell):
    days = {"c": [100, 110, None], "a": [95, None, 125], "b": [None, 91, None]}

    def spelled(year, day):
        if day is None:
            return "NA"
        return (datetime.date(year, 1, 1) + datetime.timedelta(day - 1)).strftime(spell)

    rows = []
    for name, row in days.items():
        rows.append([name, *(spelled(year, day) for year, day in enumerate(row, 1981))])
    pd.DataFrame(rows, columns=["id", 1981, 1982, 1983]).to_csv(tmp_path / "dates.csv", index=False)
    found = read(CLEAN, dates=tmp_path / "dates.csv").covariates["day"]
    assert np.array_equal(found, np.array([days[name] for name in "abc"], float), equal_nan=True)


def test_ambiguous_dates_are_never_guessed(read):
    text = "id,1981,1982,date_1981,date_1982\na,1,1,04/05/1981,03/04/1982"
    with pytest.raises(epc.InputError, match="day_first"):
        read(text)
    assert read(text, day_first=True).covariates["day"].tolist() == [[124, 93]]


@pytest.mark.parametrize("no", [False, np.False_, 0])
def test_any_way_of_saying_no_puts_the_month_first(read, no):
    text = "id,1981,1982,date_1981,date_1982\na,1,1,04/05/1981,03/04/1982"
    assert read(text, day_first=no).covariates["day"].tolist() == [[95, 63]]


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("d.csv", CLEAN.replace("c,", "a,"), "line 4: the id a is already on line 2"),
        ("d.csv", CLEAN.replace("b,0,1,0", "b,0,1"), "line 3: 5 values where the header has 6"),
        ("d.csv", CLEAN.replace("mâle,2", "mâle,2,9"), "line 3: 7 values"),
        ("d.csv", CLEAN.replace("b,0,1", "b,0,0"), "line 3: the history is all zeros"),
        ("d.csv", CLEAN.replace("b,0,1", "b,0,x"), "line 3: 'x' on occasion 2 is not an event code"),
        ("d.csv", CLEAN.replace("3.25", "3kg"), "line 4: in the column 'mass', '3kg' is not a number"),
        ("d.csv", CLEAN.replace("1.5", '"1,500"'), "decimals or thousands"),
        ("d.csv", CLEAN.replace("sex", "mass"), "more than one column is called 'mass'"),
        ("d.csv", "ch,sex\n101,f\n10,m\n110,m", "line 3: the history '10'.*stripped its leading zeros"),
        ("d.csv", "ch,sex\n1.01E+11,f", "line 2: a spreadsheet has rounded"),
        ("d.csv", "ch,freq\n101,1.5", "line 2: the count must be a whole number"),
        ("d.csv", "1,0,1,2\n0,1,0,1", "last_column="),
        ("d.csv", "id,date,age\n1,2001-04-03,5", "family_histories"),
        ("d.csv", CLEAN + "Total,2,2,1,,", "line 5: 'Total' looks like a row of totals"),
        ("d.csv", CLEAN.encode().replace(b"b,", b"b\xe9,"), "line 3: the file is UTF-8 except"),
        ("d.csv", "", "holds no data"),
        ("d.csv", "id,1981,1982\n", "no data below it"),
        ("d.csv", b"\x00\x01\x02\xff" * 9, "not a text file"),
        ("d.inp", "101 1 2.5;\n010 1;\n110 1 3.5;", "line 2: 2 values where other rows have 3"),
        ("d.inp", "101 1\n010 1;", "line 1: the record does not end with a semicolon"),
        ("d.inp", "101 1;\n010 1", "line 2: the record does not end with a semicolon"),
        ("d.inp", "101 1;\n/* 010 1;", "line 2: a comment opens"),
        ("d.inp", "101 3 1;\n010 2 0;", "groups=.*covariates="),
        ("d.xlsx", b"PK\x03\x04broken", "cannot be read as an xlsx"),
        ("d.rds", b"\x1f\x8bbroken", "cannot be read as R data"),
    ],
    ids=lambda value: ascii(value)[:25],
)
def test_faults_are_named_with_their_line(read, name, content, message):
    with pytest.raises(epc.InputError, match=f"^(.*\n)?{name}.*{message}"):
        read(content, name)


def test_a_missing_covariate_is_named_when_read_and_when_used(read):
    with pytest.warns(UserWarning, match="line 3: the covariate 'mass' is missing"):
        data = read(CLEAN.replace("mâle,2", "mâle,NA"))
    with pytest.raises(epc.InputError, match="animal b: the covariate 'mass' is missing"):
        epc.fit(epc.models.cjs().vary(phi="~ mass"), data)


def test_workbooks_r_files_and_objects(read, tmp_path):
    clean = read(CLEAN)
    frame = pd.read_csv(tmp_path / "data.csv")
    book = openpyxl.Workbook()
    for row in [["A title"], [], list(frame), *frame.to_numpy().tolist()]:
        book.active.append(row)
    book.create_sheet("empty")
    book.save(tmp_path / "d.xlsx")
    plain = frame.astype({"id": object, "sex": object})
    rdata.write_rds(tmp_path / "d.rds", plain)
    rdata.write_rda(tmp_path / "d.RData", {"birds": plain, "matrix": np.array(EVENTS)})
    for source in (tmp_path / "d.xlsx", tmp_path / "d.rds", frame, frame.set_index("id")):
        assert epc.read_histories(source).checksum == clean.checksum
    with pytest.raises(epc.InputError, match=r"several tables \(birds, matrix\)"):
        epc.read_histories(tmp_path / "d.RData")
    assert epc.read_histories(tmp_path / "d.RData", table="matrix").events.tolist() == EVENTS
    assert epc.read_histories(np.array(EVENTS)).events.tolist() == EVENTS
    assert epc.read_histories(["101", "010", "110"]).events.tolist() == EVENTS


def test_size_limits(read, tmp_path):
    with open(tmp_path / "big.csv", "wb") as stream:
        stream.truncate(300 * 2**20)
    with (
        gzip.open(tmp_path / "big.rds", "wb", 1) as stream,
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        stream.write(bytes(260 * 2**20))
        archive.writestr("sheet.xml", bytes(260 * 2**20))
    book = openpyxl.Workbook()
    book.active["A1"] = "ch"
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    for name in ("big.csv", "big.rds", "big.xlsx", "sparse.xlsx"):
        with pytest.raises(epc.InputError, match=f"{name}.*past the limit"):
            epc.read_histories(tmp_path / name)
    with pytest.raises(epc.InputError, match="past the limit"):
        read("1" * 6000 + " 1;", "long.inp")


def quietly_built(*arguments, **options):
    """Odd labels rightly raise doubts when the histories are made. Reading them back must raise none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", epc.DataWarning)
        return epc.Histories(*arguments, **options)


@st.composite
def histories(draw):
    def several(kind, size, **options):
        return draw(st.lists(kind, min_size=size, max_size=size, **options))

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    count = draw(st.integers(1, 5))
    width = draw(st.integers(2, 5))
    texts = st.text("ab =+-@'\",;/*%[]:\n\té<0.", max_size=5) | st.sampled_from(["NA", "007", "id", "1", "ch", "count"])
    numbers = st.floats(-1e6, 1e6).filter(lambda value: value != -99999) | st.just(np.nan)

    events = np.reshape(several(st.integers(0, 12), count * width), (count, width))
    never_seen = ~events.any(axis=1)
    events[never_seen, 0] = 1
    number_name, text_name, varying_name, occasion_name = several(texts.filter(bool), 4, unique=True)
    covariates = {
        number_name: several(numbers, count),
        text_name: several(texts, count),
        varying_name: np.reshape(several(numbers, count * width), (count, width)),
    }
    return quietly_built(
        events,
        covariates,
        counts=several(st.integers(1, 999), count),
        ids=one_of(None, several(texts, count, unique=True), several(st.integers(-5, 9999), count, unique=True)),
        occasions=one_of(
            None, several(st.integers(1990, 2020), width, unique=True), several(texts, width, unique=True)
        ),
        occasion_covariates={occasion_name: several(numbers, width)},
        intervals=several(st.sampled_from([1, 0.5]), width - 1),
        unsurveyed=(events == 0) & draw(st.booleans()),
        lost=several(st.booleans(), count),
        simulated=draw(st.booleans()),
    )


@pytest.mark.filterwarnings(r"ignore:[\s\S]*is missing")
@pytest.mark.parametrize("ending", ["csv", "inp", "txt"])
@reusing_files
@given(data=histories())
def test_what_we_write_we_read_back(data, ending, tmp_path):
    back = epc.read_histories(epc.write_histories(data, tmp_path / f"out.{ending}"))
    assert back.checksum == data.checksum
    assert back.ids.tolist() == data.ids.tolist()
    assert back.occasions == data.occasions
    assert back.simulated == data.simulated


@pytest.mark.parametrize("ending", ["csv", "inp", "txt"])
def test_labels_that_look_alike_are_read_back_in_silence(ending, tmp_path):
    with pytest.warns(epc.DataWarning, match="look alike"):
        data = epc.Histories([[1, 0], [1, 1]], {"site": [" ]", ",]"]})
    back = epc.read_histories(epc.write_histories(data, tmp_path / f"out.{ending}"))
    assert back.covariates["site"].tolist() == [" ]", ",]"]


def test_large_codes_and_covariates_by_year_are_read_back(tmp_path):
    data = epc.Histories([[10, 11], [11, 12]], {"y": [[1, 0], [0, 1]]}, occasions=[1990, 1991], intervals=[0.5])
    assert epc.read_histories(epc.write_histories(data, tmp_path / "out.csv")).checksum == data.checksum


def test_a_spreadsheet_runs_nothing_that_we_write(tmp_path):
    data = epc.Histories([[1, 0]], {"=A1": ["@SUM(1)"], "n": [-2.5]}, ids=["=cmd|x"], occasions=["+a", "-b"])
    table = pd.read_csv(epc.write_histories(data, tmp_path / "out.csv"), dtype=str, header=None)
    assert [cell for cell in table.to_numpy().ravel() if cell[0] in "=+-@"] == ["-2.5"]


def test_true_states_survive_csv_and_their_loss_is_announced(tmp_path):
    model = epc.models.multistate(2)
    data = epc.simulate(model, model.example, occasions=3, releases=4, seed=1)
    back = epc.read_histories(epc.write_histories(data, tmp_path / "s.csv"))
    assert back.states.astype(object).equals(data.states.astype(object))
    with pytest.warns(UserWarning, match="true states"):
        epc.write_histories(data, tmp_path / "s.inp")


PIECES = [*'012.A-;,\t\n\n  "', "ch", "id", "H:", "S:", "/*", "*/", "1990", "1991", "NA", "101", " 1;\n", "²"]


@pytest.mark.filterwarnings("ignore::epclab.DataWarning")
@settings(reusing_files, max_examples=400)
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=25), name=st.sampled_from(["f.csv", "f.inp"]))
def test_any_text_loads_or_gets_a_message(read, pieces, name):
    with contextlib.suppress(epc.InputError):
        assert read("".join(pieces), name).events.any(axis=1).all()


def test_m_array_and_summary():
    data = epc.Histories([[1, 0, 1, 1], [1, 1, 0, 0], [0, 1, 0, 0]], counts=[2, 3, 5], lost=[False, True, False])
    assert data.m_array().to_numpy().tolist() == [[5, 3, 2, 0, 0], [5, 0, 0, 0, 5], [2, 0, 0, 2, 0]]
    assert data.summary()[["animals", "captures", "animals seen once", "lost on capture"]].tolist() == [10, 17, 5, 3]


@pytest.mark.parametrize(
    "events, options, message",
    [
        ([[1, 0.5]], {}, "occasion 2: '0.5' is not an event"),
        ([[1, 0], [1]], {}, "differ in length"),
        ([[1, 1]], {"unsurveyed": [2]}, "no survey"),
        ([[1, 1]], {"counts": [0]}, "positive"),
        ([[1, 1]], {"covariates": {"x": [1, 2, 3]}}, "'x' has shape"),
    ],
)
def test_bad_arrays(events, options, message):
    with pytest.raises(epc.InputError, match=message):
        epc.Histories(events, **options)


def test_covariate_tables_are_matched_by_label():
    events = pd.DataFrame([[1, 0], [0, 1]], index=["a", "b"])
    assert epc.Histories(events, {"mass": pd.Series({"b": 2, "a": 1})}).covariates["mass"].tolist() == [1, 2]
