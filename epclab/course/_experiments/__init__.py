"""Small panels, each made for one idea of the course. Notebooks ask for them by these names, which must not change."""

from epclab.course._experiments.arithmetic import absence, growth, litter_size, prior, selection
from epclab.course._experiments.choosing import how_much_detail
from epclab.course._experiments.futures import frail_and_strong, old_age, poor_years
from epclab.course._experiments.overlap import who_is_ignored
from epclab.course._experiments.studies import more_animals, power, trap_happiness, two_classes

EXPERIMENTS = {
    experiment.__name__: experiment
    for experiment in (
        absence,
        prior,
        selection,
        more_animals,
        trap_happiness,
        growth,
        power,
        two_classes,
        litter_size,
        how_much_detail,
        old_age,
        frail_and_strong,
        poor_years,
        who_is_ignored,
    )
}
