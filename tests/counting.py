"""Survival counted in a field season's animals, to check both the exact means and the browser's own counts."""

from epclab.analysis.fieldwork.tallies import Tallies, Tally, compared_occasions


def counted(comparison, lives, every):
    in_truth, in_records = compared_occasions(comparison, lives.states.shape[1], every)
    return Tallies(
        truth=_counted(comparison.truth, lives.states, in_truth),
        records=_counted(comparison.records, lives.events, in_records),
    )


def _counted(count, codes, pairs):
    before = codes[:, [earlier for earlier, _ in pairs]]
    after = codes[:, [later for _, later in pairs]]
    return Tally(
        survivors=float(((count.at_risk[before] > 0) * count.survivors[after]).sum()),
        at_risk=float((count.at_risk[before] * count.followed[after]).sum()),
    )
