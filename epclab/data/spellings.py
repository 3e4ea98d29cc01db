"""Noticing labels that are probably one group, spelled in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.inquiry import Question

# Among many labels, such as colour rings, some differ by one letter by design.
MOST_LABELS_FOR_TYPOS = 20
# Shorter words differ by one letter by chance, and anything longer is a remark rather than a label.
SHORTEST_WORD = 4
LONGEST_WORD = 39
# Short codes, such as the genotypes AA and Aa, may differ in letter case on purpose. These short words do not.
LONGEST_CODE = 4
COMMON_WORDS = ("m", "f", "male", "yes", "no")
GAP_AFTER_A_LETTER = re.compile(r"(?<=[^\W\d])[\s_.-]+(?=\w)")


def _bare(label: str) -> str:
    """Without case, accents, stray punctuation or gaps between words. The marks in A+, <5 and 1.5 have a meaning."""
    accents_apart = unicodedata.normalize("NFKD", label.casefold())
    letters = "".join(character for character in accents_apart if not unicodedata.combining(character))
    trimmed = letters.strip().rstrip(" .,;:!?*'\"_)").lstrip(" ,;:!?*'\"_(")
    return GAP_AFTER_A_LETTER.sub("", trimmed) or label


def _is_slip_of(shorter: str, longer: str) -> bool:
    """Whether one is the other's initial, or the other with a letter left out or two letters swapped."""
    if not (shorter.isalpha() and longer.isalpha()) or len(longer) < SHORTEST_WORD:
        return False
    if len(shorter) == 1:
        return longer.startswith(shorter)
    places = range(len(longer))
    left_out = {longer[:k] + longer[k + 1 :] for k in places}
    swapped = {longer[:k] + longer[k + 1] + longer[k] + longer[k + 2 :] for k in places[:-1]}
    return shorter in left_out | swapped


def case_is_irrelevant(label: str) -> bool:
    """Whether Label and label are surely one group."""
    return label.lower() in COMMON_WORDS or len(label) > LONGEST_CODE


def commonest_spellings(labels: Sequence[str], counts: Sequence[int]) -> dict[str, str]:
    """For each label that also occurs in another letter case, more often or earlier, that other spelling."""
    totals: Counter[str] = Counter()
    for label, count in zip(labels, counts):
        totals[label] += count
    commonest: dict[str, str] = {}
    for label, _ in totals.most_common():
        commonest.setdefault(label.lower(), label)
    return {label: commonest[label.lower()] for label in labels if commonest[label.lower()] != label}


def note_merged(account: Account, name: str, merged: Iterable[str]) -> None:
    account.note(f"In '{name}', spellings that differ only in letter case count as one: {listing(sorted(merged))}.")


def look_alikes(labels: Sequence[str]) -> list[list[str]]:
    """Sets of labels that are the same but for case, accents and punctuation, and pairs that differ by a slip."""
    by_bare_form: dict[str, list[str]] = {}
    for label in labels:
        by_bare_form.setdefault(_bare(label), []).append(label)
    found = [alike for alike in by_bare_form.values() if len(alike) > 1]
    if len(by_bare_form) <= MOST_LABELS_FOR_TYPOS:
        words = sorted((form for form in by_bare_form if len(form) <= LONGEST_WORD), key=len)
        for shorter, longer in combinations(words, 2):
            if _is_slip_of(shorter, longer):
                found.append([by_bare_form[shorter][0], by_bare_form[longer][0]])
    return found


def doubt_look_alikes(
    account: Account, name: str, labels: Sequence[str], to_confirm: str, question: Question | None = None
) -> None:
    """`to_confirm` tells the user what to do if the groups really differ."""
    sets = []
    for alike in look_alikes(labels):
        sets.append(" and ".join(f"'{label}'" for label in alike[:4]))
    if sets:
        account.doubt(
            f"in '{name}', {listing(sets, 4)} look alike but count as different groups. If they are one group, "
            f"correct the spelling. If not, {to_confirm}.",
            question,
        )
