"""What the notebooks of the course are made with: their exercises, models and simulated data, and a set-up check.

A chapter starts with `lesson = epc.course.lesson("01_hidden_markov")`.
"""

from epclab.course._elephants import calf_survival, elephant_sightings, youngest_only
from epclab.course._lesson import lesson
from epclab.course._mother_and_calf import mother_and_calf
from epclab.course._setup import check_setup

__all__ = ["calf_survival", "check_setup", "elephant_sightings", "lesson", "mother_and_calf", "youngest_only"]
