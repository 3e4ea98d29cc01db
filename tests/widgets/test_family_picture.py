"""The picture of a mother and her young, measured in Chromium."""

import itertools

import pytest

from epclab.widgets._frame.assets import _add_with_imports

WIDTH = 48
HEIGHT = 32
SHAPES = ["paws", "hooves", "flukes"]
LITTERS = [[], [0], [1], [12], [0, 0], [2, 2], [4, 0], [None], [None, None], [12] * 8]
# The box of each animal and question mark, in the picture's own coordinates.
MEASURE = """
    const drawing = document.body.appendChild(modules["frame/dom.js"].svg("svg", {style: "color: teal"}));
    drawing.append(modules["views/family.js"].familyPicture(family, width));
    const origin = drawing.getBoundingClientRect();
    return [...drawing.querySelectorAll("path")].map((path) => {
        const box = path.getBoundingClientRect();
        return {
            left: box.left - origin.left, right: box.right - origin.left, width: box.width,
            top: box.top - origin.top, bottom: box.bottom - origin.top, fill: getComputedStyle(path).fill,
        };
    });
"""


@pytest.fixture
def boxes(screen):
    scripts = {}
    _add_with_imports("views/family.js", scripts)
    function = "([family, width]) => { const modules = {};" + "\n".join(scripts.values()) + MEASURE + "}"

    def measure(young, shape="paws", is_juvenile=False):
        family = None if young is None else {"shape": shape, "isJuvenile": is_juvenile, "young": young}
        return screen.page.evaluate(function, [family, WIDTH])

    return measure


def are_apart(one, other):
    return one["right"] < other["left"] or one["bottom"] < other["top"]


def test_everyone_is_drawn_apart_and_inside_the_box(boxes):
    for shape, young in itertools.product(SHAPES, LITTERS):
        drawn = boxes(young, shape)
        assert len(drawn) == 1 + len(young) + young.count(None)
        assert all(are_apart(one, other) for one, other in itertools.combinations(drawn, 2)), (shape, young)
        for box in drawn:
            assert -WIDTH / 2 <= box["left"] < box["right"] <= WIDTH / 2, (shape, young)
            assert -HEIGHT / 2 <= box["top"] < box["bottom"] <= HEIGHT / 2, (shape, young)


def test_size_tells_age_and_the_colour_is_that_of_the_text(boxes):
    mother, newborn, yearling = boxes([0, 1])
    _, two_year_old = boxes([2])
    [juvenile] = boxes([], is_juvenile=True)
    assert newborn["width"] < yearling["width"] < two_year_old["width"] < juvenile["width"] < mother["width"]
    assert mother["fill"] == newborn["fill"] == "rgb(0, 128, 128)"


def test_no_family_draws_nothing(boxes):
    assert boxes(None) == []
