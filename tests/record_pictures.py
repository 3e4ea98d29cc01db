"""Record the README's pictures from the panels themselves: python tests/record_pictures.py"""

import io
import tempfile
from pathlib import Path

import numpy as np
from browser import chromium
from checkout import ROOT
from PIL import Image
from screen import Screen

import epclab as epc

IMAGES = ROOT / "docs" / "images"
MILLISECONDS_A_FRAME = 70
# A screenshot leaves out the mouse, so a ring follows it.
SHOW_MOUSE = """() => {
    const ring = document.body.appendChild(document.createElement("div"));
    ring.style = `position: fixed; width: 26px; height: 26px; margin: -13px; border: 2px solid #222;
        border-radius: 50%; background: #0002; pointer-events: none`;
    addEventListener("pointermove", ({x, y}) => Object.assign(ring.style, {left: `${x}px`, top: `${y}px`}), true);
}"""


class Film:
    def __init__(self, screen):
        self.screen = screen
        self.frames, self.durations = [], []
        self.mouse = np.array([600.0, 300.0])
        screen.page.evaluate(SHOW_MOUSE)

    def shoot(self, milliseconds=MILLISECONDS_A_FRAME):
        self.frames.append(Image.open(io.BytesIO(self.screen.element.screenshot())).convert("RGB"))
        self.durations.append(milliseconds)

    def glide(self, element, across=0.5, frames=6):
        box = element.bounding_box()
        goal = np.array([box["x"] + across * box["width"], box["y"] + box["height"] / 2])
        for place in np.linspace(self.mouse, goal, frames + 1)[1:]:
            self.screen.page.mouse.move(*place)
            self.shoot()
        self.mouse = goal

    def save(self, path):
        palette = Image.fromarray(np.vstack([self.frames[0], self.frames[-1]])).quantize(
            255, Image.Quantize.MAXCOVERAGE
        )
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.durations, loop=0, optimize=True)


def film_the_life_cycle(screen, bears):
    film, mouse = Film(screen.saved(epc.widgets.life_cycle(bears))), screen.page.mouse
    film.shoot(900)
    film.glide(screen.element.locator('.epc-card[data-state="A02"]'))
    mouse.click(*film.mouse)
    film.shoot(1_300)
    twin_survival = screen.control("s2").locator("input")
    film.glide(twin_survival, bears.example["s2"])
    mouse.down()
    for share, frames in [(0.93, 10), (0.1, 18), (bears.example["s2"], 10)]:
        film.glide(twin_survival, share, frames)
        film.shoot(600)
    mouse.up()
    film.save(IMAGES / "life-cycle.gif")


def main():
    bears = epc.models.polar_bear()
    with tempfile.TemporaryDirectory() as folder, chromium() as page:
        screen = Screen(page, Path(folder))
        film_the_life_cycle(screen, bears)
        screen.saved(epc.widgets.matrices(bears, step="growth")).element.screenshot(path=IMAGES / "matrices.png")


if __name__ == "__main__":
    main()
