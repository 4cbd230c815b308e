"""Ids that two files write alike, except for a prefix such as `1500000US`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from model.errors import InputError
from model.files.faults import quoted

_MIN_MATCHED = 0.5
"""The share of the shorter list of ids that must match."""
_MIN_DIGITS_AFTER_DIGIT = 5
_MAX_PREFIX = 64


@dataclass(frozen=True)
class Prefix:
    """Text that the ids of one side start with, and those of the other side lack."""

    text: str
    on_known: bool
    """Whether it is the known ids that have it."""
    certain: bool = True
    """False if what remains is so short, or so like row numbers, that it may match by chance."""

    def align(self, ids: Sequence[str]) -> list[str]:
        """The ids as the known side writes them."""
        return [self.text + id_ if self.on_known else id_.removeprefix(self.text) for id_ in ids]


def aligned(ids: Sequence[str], known: Collection[str]) -> list[str]:
    """Each id as `known` writes it, or unchanged if no prefix is clearly the only difference."""
    prefix = find_prefix(ids, known)
    return prefix.align(ids) if prefix and prefix.certain else list(ids)


def matched_ids(
    ids: Sequence[str],
    known: Collection[str],
    stated: str | None,
    name: str,
    known_name: str,
    notes: list[str],
) -> list[str]:
    """`aligned` for a census, which may state its prefix. One that is found is put in `notes`."""
    if stated:
        result = Prefix(stated, not any(id_.startswith(stated) for id_ in ids)).align(ids)
        if len(set(result)) < len(set(ids)):
            raise InputError(f"{name}: without “{stated}”, two ids are the same. See `id_prefix`.")
        return result
    if not (prefix := find_prefix(ids, known)):
        return list(ids)
    carrier = known_name if prefix.on_known else name
    if not prefix.certain:
        raise InputError(
            f"{name}: none of its ids ({quoted(ids)}) match those of {known_name} "
            f"({quoted(known)}). Without the “{prefix.text}” in {carrier} some would, but such "
            "short numbers also match by chance. Check `id` and `boundaries` in [census] or, if "
            f'you know that they are the same places, set id_prefix = "{prefix.text}".'
        )
    notes.append(f"{carrier}: its ids match only without “{prefix.text}”, so that was dropped.")
    return prefix.align(ids)


def find_prefix(ids: Collection[str], known: Collection[str]) -> Prefix | None:
    """The one prefix by which the ids differ. None if any of them match as they are."""
    ours, theirs = set(ids) - {""}, set(known) - {""}
    if not ours or not theirs or not ours.isdisjoint(theirs):
        return None
    found = [
        Prefix(text, on_known, _is_certain(text, rests, short))
        for on_known, long, short in ((False, ours, theirs), (True, theirs, ours))
        for text, rests in _fitting_prefixes(long, short).items()
    ]
    found = [prefix for prefix in found if prefix.certain] or found
    return found[0] if len(found) == 1 else None


def _fitting_prefixes(long: set[str], short: set[str]) -> dict[str, set[str]]:
    """Each prefix without which most of `long` matches `short`, with what then remains."""
    middle, lengths = sorted(long)[len(long) // 2], set(map(len, short))
    fitting = {}
    for end in range(1, min(len(middle), _MAX_PREFIX)):
        if len(middle) - end not in lengths:
            continue
        text = middle[:end]
        rests = {id_[end:] for id_ in long if id_.startswith(text)}
        matched = rests & short
        if 2 * len(rests) <= len(long) or len(matched) < _MIN_MATCHED * min(len(rests), len(short)):
            continue
        # Rows of another kind, such as a county's total, may lack the prefix. But if they end in
        # the same ids, the prefix is what tells places apart.
        others = [id_ for id_ in long if not id_.startswith(text)]
        if not any(id_ in rests or any(id_[-n:] in matched for n in lengths) for id_ in others):
            fitting[text] = rests
    return fitting


def _is_certain(prefix: str, rests: set[str], short: set[str]) -> bool:
    matched = rests & short
    longest = max(map(len, matched))
    if not all(id_.isdecimal() for id_ in matched):
        return longest > 1
    cuts_number = prefix[-1].isdigit() and bool(prefix.strip("0"))
    if longest < (_MIN_DIGITS_AFTER_DIGIT if cuts_number else 3):
        return False
    return not _counts_up(rests) and not _counts_up(short)


def _counts_up(ids: set[str]) -> bool:
    """Whether most ids are numbers that could come from counting the places, with some gaps."""
    small = sum(
        id_.isdecimal() and len(id_) < 20 and int(id_) <= 10 * len(ids) + 100 for id_ in ids
    )
    return 2 * small > len(ids)
