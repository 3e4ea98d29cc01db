"""Where the project lies. No conftest.py can hold this: with two of that name, either may be the one imported."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
