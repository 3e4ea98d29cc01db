"""What the panels say of a model: names, and a sentence for every path, with or without the model's own words."""

import math
import re

import pytest
from checkout import ROOT
from screen import HOSTILE, own_model

import epclab as epc
from epclab.language.model import model_from_record, record_of, resolved_of
from epclab.widgets._scene import words
from epclab.widgets._scene.paths import routes

SAVED = ROOT / "tests" / "saved"
BEARS = epc.models.polar_bear()
SHIPPED = {
    "bears": lambda: BEARS,
    "bears with other options": lambda: epc.models.polar_bear(siblings_together=True, free_fates=True),
    "bears of 2019": epc.models.polar_bear_2019,
    "belugas": epc.models.beluga,
    "simple belugas": epc.models.beluga_simple,
    "roe deer": epc.models.roe_deer,
    "cjs": epc.models.cjs,
    "breeding": epc.models.breeding,
    "sites": lambda: epc.models.multistate(3),
    "recoveries": lambda: epc.models.recoveries(live_recaptures=True),
    "large litters": lambda: epc.models.family(4, 3, 5, departure=True),
    "no care": lambda: epc.models.family(1, 0, 1),
    "two parents": lambda: epc.models.family(both_parents=True, departure=True, free_fates=True),
    "mixture": lambda: epc.models.mixture(epc.models.beluga_simple()),
}


def without_words(model):
    return model_from_record(record_of(model))


def sentences(model, steps, start, goal):
    return [words.path_sentence(model, steps, route) for route in routes(steps, start, goal)]


def year(model, start, goal):
    return sentences(model, resolved_of(model).transitions, start, goal)


def survey(model, state, event):
    return sentences(model, resolved_of(model).observations, state, event)


def sentences_by_start(model):
    """For each state, those of all its paths through the year, and then those through the survey."""
    for start in model.states:
        yield [sentence for goal in model.states for sentence in year(model, start, goal)]
        yield [sentence for event in model.events for sentence in survey(model, start, event)]


@pytest.mark.parametrize(
    ("start", "goal", "expected"),
    [
        ("A02", "A11", "She survives, one twin lives and the other dies: two ways."),
        ("A01", "A11", "She survives and her cub lives."),
        ("A01", "A", "She survives, her cub dies, and she does not breed."),
        ("SA4", "A02", "She survives, matures early, breeds and has twins."),
        ("A", "D", "She dies."),
        ("D", "D", "She stays dead."),
    ],
)
def test_a_year_of_the_bears(start, goal, expected):
    assert year(BEARS, start, goal) == [expected]


def test_a_count_stands_beside_its_own_clause():
    expected = "One twin has left and the other is still with her (two ways), and she is caught."
    assert survey(BEARS, "AS2", "one 2-year-old") == [expected]


@pytest.mark.parametrize("strip", [False, True], ids=["with words", "without"])
@pytest.mark.parametrize("name", SHIPPED)
def test_every_path_has_a_sentence_of_its_own(name, strip):
    model = without_words(SHIPPED[name]()) if strip else SHIPPED[name]()
    for told in sentences_by_start(model):
        assert len(set(told)) == len(told) > 0
        for sentence in told:
            assert re.fullmatch(r"[A-Z]\S*( \S+)+(?<![.,])\.", sentence)
            assert not re.search(r"\b(\w+) \1\b|;|\b(yes|no)[,.]", sentence.replace("two two-", ""))
            # The plain clauses quote a state or a stage. Those of a shipped model never need to.
            assert strip or not re.search(r"(to|in|as|reach) “", sentence)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_single_step_has_a_sentence_for_every_cell(name):
    model = SHIPPED[name]()
    for step in model.steps.values():
        for row, cells in step.cells.items():
            for column in cells:
                sentence = words.path_sentence(model, [step], [row, column])
                assert sentence != "Nothing changes." or row == column


def test_a_move_that_goes_without_saying_is_told_when_it_stands_alone():
    model = epc.models.beluga_simple()
    told = words.path_sentence(model, [model.steps["ageing"]], ["Byoy", "Bc1"])
    assert told == "The whale now counts as “mother with a yearling”."


def test_the_ways_are_those_of_choosing_the_survivors():
    model = epc.models.family(5, 1, 1)
    for born in range(1, 6):
        for alive in range(1, born + 1):
            phrase = words.move_phrase(model, model.steps["growth"], f"P0.{born}", f"P1.{alive}")
            assert phrase.ways == math.comb(born, alive)
    assert year(model, "P0.5", "P1.2") == ["She survives, two newborns live and the other three die: ten ways."]


def test_the_ways_outlast_fixing_and_go_with_free_fates():
    assert year(BEARS.unorder().fix(s2=0.3), "A02", "A11") == year(BEARS, "A02", "A11")
    free = epc.models.polar_bear(free_fates=True)
    assert year(free, "A02", "A11") == ["She survives, one twin lives and the other dies."]


def test_a_factor_that_a_tie_makes_is_explained():
    a, b, p = epc.probabilities("a b p")
    eggs = epc.Step("hatching", {"two": {"one": a * (1 - b) + b * (1 - a), "two": ...}, "one": "one"})
    model = epc.Model("nest", eggs, epc.Step("visit", {nest: {nest: p, "not seen": ...} for nest in ("two", "one")}))
    assert year(model, "two", "one") == ["It moves to “one”."]
    assert year(model.tie(b="a"), "two", "one") == ["It moves to “one”: two ways."]


def test_a_model_with_no_words():
    model = own_model()
    assert year(model, "home", HOSTILE) == [f"It survives and moves to “{HOSTILE}”."]
    assert year(model, "home", "home") == ["It survives and stays in “home”."]
    assert year(model, "constructor", "dead") == ["It dies."]
    assert survey(model, "home", "at home") == ["It is recorded as “at home”."]
    assert survey(model, "home", "not seen") == ["It is not seen."]
    assert survey(model, "dead", "not seen") == ["It is dead, so it cannot be seen."]
    assert words.animal_in_words(model) == ("animal", "animals", "it")
    assert words.family_in(model, "home") is None


def test_hidden_classes_add_nothing_to_a_plain_sentence():
    plain = without_words(epc.models.beluga_simple())
    for model in (epc.models.mixture(plain), without_words(epc.models.mixture(plain))):
        assert survey(model, "NB/2", "not seen") == ["It is not seen."]
        assert survey(model, "NB/2", "alone")[0].startswith("It is seen and counts as “alone")


def test_a_model_from_a_file_of_format_1_gets_plain_sentences():
    model = epc.load(SAVED / "format-1" / "model.epc")
    told = [sentence for from_one_state in sentences_by_start(model) for sentence in from_one_state]
    assert "It dies." in told
    assert all(sentence.startswith("It ") for sentence in told)


def test_only_the_dead_are_said_to_die_and_the_dead_can_be_found():
    stay, leave, die = epc.simplex("fate", "stay leave die")
    fates = {"here": {"here": stay, "emigrated": leave, "shot": die}, "shot": "dead"}
    fates |= {"emigrated": "emigrated", "dead": "dead"}
    seen = {"here": {"seen": epc.probability("p"), "not seen": ...}, "shot": "dead"}
    seen |= {"emigrated": "not seen", "dead": "not seen"}
    model = epc.Model("game", epc.Step("fate", fates), epc.Step("report", seen))
    assert year(model, "here", "shot") == ["It dies."]
    assert year(model, "here", "emigrated") == ["It survives to reach “emigrated”."]
    assert survey(model, "emigrated", "not seen") == ["It is not seen."]
    assert survey(model, "shot", "dead") == ["It is recorded as “dead”."]


def test_a_users_phrases_mix_with_plain_ones():
    phi, psi, p = epc.probabilities("phi psi p")
    survival = epc.Step("survival", {age: {age: phi, "dead": ...} for age in ("young", "adult")} | {"dead": "dead"})
    maturing = epc.Step("maturing", {"young": {"adult": psi, "young": ...}})
    seen = epc.Step("capture", {age: {age: p, "not seen": ...} for age in ("young", "adult")} | {"dead": "not seen"})
    said = epc.Words(pronoun="she", phrases={"maturing": {"young": {"adult": "she grows up."}}})
    model = epc.Model("deer", [survival, maturing], seen, words=said)
    assert year(model, "young", "adult") == ["She survives and grows up."]
    assert year(model, "young", "young") == ["She survives and stays in “young”."]


def test_a_tied_parameter_is_named_for_all_that_it_stands_for():
    assert words.parameter_in_words(BEARS, "beta3") == "breeding after raising young or a year alone"
    assert words.parameter_in_words(BEARS.untie("beta4"), "beta3") == "breeding after raising young"
    assert words.parameter_in_words(epc.models.cjs().tie(p="phi"), "phi") == "survival or capture"
    sites = epc.models.multistate(4).tie(p_2="p_1", p_3="p_2")
    assert words.parameter_in_words(sites, "p_1") == "capture in site 1, 2 or 3"
    assert words.parameter_in_words(sites.tie(p_4="p_1"), "p_1") == "capture in site 1, and 3 tied to it"


@pytest.mark.parametrize("name", SHIPPED)
def test_no_two_states_or_events_share_a_name(name):
    model = SHIPPED[name]()
    assert len({words.state_in_words(model, state) for state in model.states}) == len(model.states)
    assert len({words.event_in_words(model, event) for event in model.events}) == len(model.events)


def test_whom_to_draw():
    belugas = epc.models.beluga()
    assert words.family_in(BEARS, "A12") == {"shape": "paws", "isJuvenile": False, "young": [1, 1]}
    assert words.family_in(BEARS, "J3")["isJuvenile"]
    assert words.family_in(BEARS, "D") is None
    assert words.family_in(belugas, "J0 & Unk") == {"shape": "flukes", "isJuvenile": False, "young": [0, None]}
    assert words.family_in(epc.models.roe_deer(), "B3")["shape"] == "hooves"


def test_warnings_use_the_symbols_and_leave_python_alone():
    warning = "On a boundary (s2 = s4; beta1 = 1). Keep phi. Try model.fix(phi=0.9), or phi_north."
    assert words.warnings_in_words(epc.models.polar_bear(), [warning]) == [
        "On a boundary (s₂ = s₄; β₁ = 1). Keep φ. Try model.fix(phi=0.9), or phi_north."
    ]
