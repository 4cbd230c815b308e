"""What counts as a loss from a record.

A record has a file for each part of the surface, and a file has the facts about each subject. Later
code may add subjects and facts. It must keep each recorded fact, by these rules:

- A list may gain items anywhere, but keeps its own, in their order.
- The list `requires` is the reverse: it may lose items, but gains none.
- Any other value stays equal.
"""


def losses(recorded, present):
    """A sentence for each recorded fact that no longer holds."""
    for subject, facts in recorded.items():
        if subject not in present:
            yield f"{subject}: is gone"
            continue
        for name, then in facts.items():
            if name not in present[subject]:
                yield f"{subject}: {name} is gone"
            elif not _kept(name, then, now := present[subject][name]):
                yield f"{subject}: {name} was {then!r}, and is now {now!r}"


def _kept(name, then, now):
    if not (isinstance(then, list) and isinstance(now, list)):
        return then == now
    if name == "requires":
        return set(now) <= set(then)
    return [item for item in now if item in then] == then
