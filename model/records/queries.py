"""From records to counts, in SQL that DuckDB and Spark both run unchanged.

Both start from `records(phone, micros, cell, kind)` and `names(cell, name)`. Only numbers are ever
put into a query.
"""

from model.records.options import CountingRules
from model.terms import ACTIVITY_CHANNELS

MICROS_PER_MINUTE = 60_000_000

CELLS = """
SELECT cell, name, CAST(row_number() OVER (ORDER BY name) AS INT) AS code FROM names
"""
"""Numbers the cells in the order of their ids, since numbers sort faster than text."""

EXTENT = """
SELECT (SELECT count(*) FROM cells) AS cells, earliest, latest
FROM (SELECT min(micros) AS earliest, max(micros) AS latest FROM records) AS extent
"""


def activity(rules: CountingRules, origin_micros: int) -> str:
    """The records of each kind, for each cell and slot that has any."""
    counts = ", ".join(
        f"count(*) FILTER (WHERE kind = {kind}) AS {channel}"
        for kind, channel in enumerate(ACTIVITY_CHANNELS)
    )
    return (
        f"SELECT cell, {_slot(rules, origin_micros)} AS slot, {counts} FROM records GROUP BY 1, 2"
    )


def changes(rules: CountingRules, origin_micros: int) -> str:
    """The net change in phones (entered minus left), for each cell and slot that has any moves.

    A phone's records are ordered by time and then by cell. If it has several at one instant, it
    stays in the cell whose id sorts last.
    """
    return f"""
    SELECT code, {_slot(rules, origin_micros)} AS slot, CAST(sum(step) AS INT) AS change
    FROM ({_moves(rules.expiry_minutes)}) AS moves GROUP BY 1, 2
    """


def _slot(rules: CountingRules, origin_micros: int) -> str:
    # The engines write integer division differently. A double holds these microseconds exactly.
    slot_micros = rules.slot_minutes * MICROS_PER_MINUTE
    return f"CAST(floor(CAST(micros - {origin_micros} AS DOUBLE) / {slot_micros}) AS INT)"


def _moves(expiry_minutes: int | None) -> str:
    """A step of +1 whenever a phone enters a cell, and of −1 whenever it leaves one."""
    if expiry_minutes is None:
        return """
        SELECT CASE WHEN step = 1 THEN code ELSE previous END AS code, micros, step
        FROM (
            SELECT code, micros,
                lag(code) OVER (PARTITION BY phone ORDER BY micros, code) AS previous
            FROM records JOIN cells USING (cell)
        ) AS sightings
        CROSS JOIN (VALUES (1), (-1)) AS steps(step)
        WHERE code IS DISTINCT FROM previous
        """
    expiry = expiry_minutes * MICROS_PER_MINUTE
    # A phone stays in a record's cell until its next record, or until the record expires.
    return f"""
    SELECT code, step,
        CASE WHEN step = 1 THEN micros ELSE least(next, micros + {expiry}) END AS micros
    FROM (
        SELECT code, micros, lead(micros) OVER (PARTITION BY phone ORDER BY micros, code) AS next
        FROM records JOIN cells USING (cell)
    ) AS sightings
    CROSS JOIN (VALUES (1), (-1)) AS steps(step)
    """


def published(rules: CountingRules, slots: int) -> str:
    """Every slot of each cell, with small counts withheld. Cells with no count left are omitted."""
    filled = ", ".join(f"coalesce({channel}, 0) AS {channel}" for channel in ACTIVITY_CHANNELS)
    largest = f"greatest(presence, {', '.join(ACTIVITY_CHANNELS)})"

    def unless_withheld(channel: str) -> str:
        tested = f"greatest(presence, {channel})" if rules.keep_small_activity else channel
        return (
            f"CAST(CASE WHEN {tested} >= {rules.min_count} THEN {channel} END AS INT) AS {channel}"
        )

    return f"""
    WITH counts AS (
        SELECT code, name, slot, {filled},
            sum(coalesce(change, 0)) OVER (
                PARTITION BY code ORDER BY slot ROWS UNBOUNDED PRECEDING
            ) AS presence
        FROM cells CROSS JOIN range({slots}) AS slots(slot)
        LEFT JOIN changes USING (code, slot) LEFT JOIN activity USING (cell, slot)
    )
    SELECT name AS cell, slot, {", ".join(map(unless_withheld, ("presence", *ACTIVITY_CHANNELS)))}
    FROM (SELECT *, max({largest}) OVER (PARTITION BY code) AS largest FROM counts) AS c
    WHERE largest >= {rules.min_count}
    ORDER BY slot, code
    """
