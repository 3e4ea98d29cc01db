"""Noticing labels that are probably one group, spelled in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

from epclab._errors import listing
from epclab.data.account import Account

# Among many labels, such as colour rings, some differ by one letter by design.
MOST_LABELS_FOR_TYPOS = 20


def _bare(label: str) -> str:
    """Without case, accents, stray punctuation or gaps between words. The marks in A+, <5 and 1.5 have a meaning."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", label.casefold()) if not unicodedata.combining(c))
    trimmed = letters.strip().rstrip(" .,;:!?*'\"_)").lstrip(" ,;:!?*'\"_(")
    return re.sub(r"(?<=[^\W\d])[\s_.-]+(?=\w)", "", trimmed) or label


def _is_slip_of(shorter: str, longer: str) -> bool:
    """Whether one is the other's initial, or the other with a letter left out or two letters swapped."""
    if not (shorter.isalpha() and longer.isalpha()) or len(longer) < 4:
        return False
    if len(shorter) == 1:
        return longer.startswith(shorter)
    places = range(len(longer))
    left_out = {longer[:k] + longer[k + 1 :] for k in places}
    swapped = {longer[:k] + longer[k + 1] + longer[k] + longer[k + 2 :] for k in places[:-1]}
    return shorter in left_out | swapped


def case_is_irrelevant(label: str) -> bool:
    """Whether Label and label are surely one group. Short codes, such as the genotypes AA and Aa, may not be."""
    return label.lower() in ("m", "f", "male", "yes", "no") or len(label) > 4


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
    by_bare_form: dict[str, list[str]] = {}
    for label in labels:
        by_bare_form.setdefault(_bare(label), []).append(label)
    found = [alike for alike in by_bare_form.values() if len(alike) > 1]
    if len(by_bare_form) <= MOST_LABELS_FOR_TYPOS:
        words = sorted((form for form in by_bare_form if len(form) < 40), key=len)
        for shorter, longer in combinations(words, 2):
            if _is_slip_of(shorter, longer):
                found.append([by_bare_form[shorter][0], by_bare_form[longer][0]])
    return found


def doubt_look_alikes(account: Account, name: str, labels: Sequence[str], to_confirm: str) -> None:
    if found := look_alikes(labels):
        sets = listing((" and ".join(f"'{label}'" for label in alike[:4]) for alike in found), 4)
        account.doubt(
            f"in '{name}', {sets} look alike but count as different groups. If they are one group, correct the "
            f"spelling. If not, {to_confirm}."
        )
