"""A model's words go wherever the model goes, and change nothing else."""

import copy
import json
import pickle
import zipfile
from dataclasses import replace

import pytest
from checkout import ROOT

import epclab as epc
from epclab.analysis.checkpoints import scenario_record
from epclab.analysis.steady import steady
from epclab.language.model import model_from_record, record_of, statement_of

SHEEP_WORDS = epc.Words(
    animal="ewe",
    pronoun="she",
    names={"M": "ewe with a lamb", "weaned": "weaned her lamb", "two": "two animals"},
    phrases={"survival": {"M": {"weaned": "she weans her lamb", "D": "she dies"}, "D": "she rests in peace"}},
    parameters={"phi": "survival of ewes", "p": "sighting"},
    families={"A": [], "M": [0], "two": [None]},
)


def sheep(words=SHEEP_WORDS):
    phi, beta, p = epc.probabilities("phi beta p")
    survival = epc.Step("survival", {"A": {"A": phi, "D": ...}, "M": {"weaned": phi, "D": ...}, "D": "D"})
    breeding = epc.Step("breeding", {"A": {"M": beta, "A": ...}, "weaned": "A"})
    capture = epc.Step("capture", {"A": {"one": p, "not seen": ...}, "M": {"two": p, "not seen": ...}, "D": "not seen"})
    return epc.Model("sheep", [survival, breeding], capture, words=words)


def words_of(model):
    return statement_of(model).words


def test_words_change_neither_equality_nor_what_a_checkpoint_knows():
    worded, plain = sheep(), sheep(None)
    assert worded == plain
    assert hash(worded) == hash(plain)
    assert json.dumps(record_of(worded)) == json.dumps(record_of(plain))
    values = {"phi": 0.8, "beta": 0.5, "p": 0.5}
    records = [scenario_record(epc.Scenario(model, values, occasions=4, releases=10)) for model in (worded, plain)]
    assert records[0] == records[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.fix(p=0.5).unfix("p"),
        lambda model: model.tie(beta="phi").vary(p="~ time"),
        lambda model: model.order("beta", "phi").with_priors({"p": epc.priors.Beta(2, 2)}),
        epc.models.trap_dependence,
        lambda model: steady(model.vary(p="~ time"), {"phi": 0.8, "beta": 0.5, "p": 0.5})[0],
        copy.deepcopy,
    ],
)
def test_words_outlast_a_change(change):
    assert words_of(change(sheep())) == SHEEP_WORDS


def test_equal_models_keep_their_own_words_through_pickling():
    models = [sheep(), sheep(None), sheep(replace(SHEEP_WORDS, animal="yowe"))]
    assert [words_of(pickle.loads(pickle.dumps(model))).animal for model in models] == ["ewe", "animal", "yowe"]


def test_words_are_saved_with_a_model_and_with_its_fit(tmp_path):
    model = sheep()
    assert words_of(epc.load(epc.save(model, tmp_path / "model.epc"))) == SHEEP_WORDS
    data = epc.simulate(model, {"phi": 0.8, "beta": 0.5, "p": 0.5}, occasions=4, releases=20, seed=1)
    fit = epc.load(epc.save(epc.fit(model, data, starts=1), tmp_path / "fit.epc"))
    assert words_of(fit.model) == SHEEP_WORDS


def test_a_file_with_words_states_its_format(tmp_path):
    with zipfile.ZipFile(epc.save(sheep(), tmp_path / "model.epc")) as archive:
        record = archive.read("record.json")
    assert b"ewe with a lamb" in record
    assert json.loads(record)["epclab_format"] == 4


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_a_file_without_words_opens_with_none(folder):
    assert words_of(epc.load(ROOT / "tests" / "saved" / folder / "model.epc")) == epc.Words()


def test_words_change_no_table():
    worded = epc.models.beluga_simple()
    plain = model_from_record(record_of(worded))
    assert words_of(plain) != words_of(worded)
    assert worded.parameters.equals(plain.parameters)
    assert worded.transition().equals(plain.transition())
    assert repr(worded) == repr(plain)


@pytest.mark.parametrize(("old", "new"), [(b'"ewe"', b"7"), (b'"animal"', b'"beast"'), (b'"two": [null]', b'"x": []')])
def test_damaged_words_in_a_file_are_refused(tmp_path, old, new):
    with zipfile.ZipFile(epc.save(sheep(), tmp_path / "model.epc")) as archive:
        record = archive.read("record.json")
    assert old in record
    with zipfile.ZipFile(tmp_path / "damaged.epc", "w") as archive:
        archive.writestr("record.json", record.replace(old, new))
    with pytest.raises(epc.InputError):
        epc.load(tmp_path / "damaged.epc")


def test_a_model_keeps_its_own_copy():
    names = {"M": "mother"}
    model = sheep(epc.Words(names=names))
    names["M"] = "changed"
    assert words_of(model).names == {"M": "mother"}


def test_each_hidden_class_gets_the_words():
    words = words_of(epc.models.mixture(sheep()))
    assert words.animal == "ewe"
    assert words.names["M/2"] == "ewe with a lamb, class 2"
    assert words.names["weaned/1"] == "weaned her lamb, class 1"
    assert words.names["two"] == "two animals"
    assert words.families["M/1"] == words.families["M/2"] == [0]
    assert words.phrases["survival"]["M/2"] == {"weaned/2": "she weans her lamb", "D": "she dies"}
    assert words.phrases["survival"]["D"] == {"D": "she rests in peace"}
    assert words.parameters == {"phi": "survival of ewes", "p_1": "sighting, class 1", "p_2": "sighting, class 2"}


def test_words_outlast_proportional_and_nested_mixtures():
    nested = epc.models.mixture(epc.models.mixture(sheep(), proportional=True), "phi")
    assert words_of(nested).phrases["survival"]["M/2/1"]["weaned/2/1"] == "she weans her lamb"
    assert words_of(nested).parameters["p"] == "sighting"


def test_a_parameter_split_by_state_passes_on_its_name():
    words = words_of(epc.models.by_state(sheep(), "phi", {"mothers": ["M"]}))
    assert words.parameters["phi"] == "survival of ewes"
    assert words.parameters["phi_mothers"] == "survival of ewes (mothers)"
    assert words.phrases == SHEEP_WORDS.phrases


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"names": {"weened": "x"}}, "names: There is no state, event or stage 'weened'. Did you mean 'weaned'"),
        ({"families": {"m": [0]}}, "families: There is no state, event or stage 'm'"),
        ({"parameters": {"phy": "x"}}, "no parameter 'phy'. Did you mean 'phi'"),
        ({"phrases": {"survivl": {}}}, "no step 'survivl'. Did you mean 'survival'"),
        ({"phrases": {"survival": {"weaned": "x"}}}, "step 'survival': There is no row 'weaned'"),
        ({"phrases": {"survival": {"M": {"A": "x"}}}}, "row 'M': There is no destination 'A'. Choose from: weaned, D"),
        ({"phrases": {"survival": {"M": "x"}}}, "row 'M': give a dict with a phrase for each of its destinations"),
        ({"phrases": {"survival": "she survives"}}, "step 'survival': expected a dict"),
        ({"phrases": {"survival": {"M": {"D": None}}}}, "row 'M', 'D': expected text"),
        ({"names": ["M"]}, "names: expected a dict"),
        ({"animal": None}, "animal: expected text"),
        ({"pronoun": "they"}, "Choose from: it, she, he"),
        ({"families": {"M": 2}}, "expected a list of the ages"),
        ({"families": {"M": "adult"}}, "or else 'juvenile'"),
        ({"families": {"M": [-1]}}, "expected a list of the ages"),
        ({"families": {"M": [float("nan")]}}, "expected a list of the ages"),
        ({"families": {"M": [0] * 9}}, "past the limit of 8"),
    ],
)
def test_mistakes_are_named(words, message):
    with pytest.raises(epc.InputError, match=message):
        sheep(epc.Words(**words))


def test_a_plain_dict_is_not_taken_for_words():
    with pytest.raises(epc.InputError, match="must be an epc.Words, not dict"):
        sheep({"animal": "ewe"})
