"""Steps joined into a chain, in which the columns of each are the rows of the next."""

from __future__ import annotations

from collections.abc import Sequence

from epclab._errors import InputError, listing
from epclab.language.expressions import ONE
from epclab.language.step import Rows, Step, unchecked_step

MAX_STATES = 5_000
NOT_SEEN = "not seen"


def as_steps(steps: Step | Sequence[Step], role: str) -> list[Step]:
    listed = [steps] if isinstance(steps, Step) else list(steps)
    if not listed or not all(isinstance(step, Step) for step in listed):
        raise InputError(f"A model's {role} must be one or more epc.Step.")
    return listed


def product(steps: Sequence[Step]) -> Step:
    """One step that does all of these in turn."""
    result = steps[0]
    for step in steps[1:]:
        result = result @ step
    return result


def chained(steps: Sequence[Step], states: Sequence[str], ends: Sequence[str], kind: str) -> tuple[Step, ...]:
    """The steps with a row for everything that reaches them, the last one ending in `ends`.

    `kind` is what messages call the ends: "states" or "events".
    """
    if len(states) > MAX_STATES:
        raise InputError(
            f"The model has {len(states):,} states, past the limit of {MAX_STATES:,}. Merge states that no rate and no "
            "event tells apart."
        )
    complete = []
    arriving = list(states)
    source = "the model's states"
    for position, step in enumerate(steps):
        _require_rows_among(step, arriving, source)
        rows = {row: step.cells.get(row, {row: ONE}) for row in arriving}
        if position == len(steps) - 1:
            _require_ends(step, rows, ends, kind)
            columns = list(ends)
        else:
            columns = _columns_on_the_way(step, rows)
        complete.append(unchecked_step(step.name, step.symbol, rows, columns))
        arriving = columns
        source = f"the columns of step '{step.name}'"
    return tuple(complete)


def _require_rows_among(step: Step, arriving: list[str], source: str) -> None:
    expected = set(arriving)
    problems = [
        f"Step '{step.name}', row '{row}': expected one of {source}: {listing(arriving)}."
        for row in step.rows
        if row not in expected
    ]
    if problems:
        raise InputError(problems)


def _require_ends(last_step: Step, rows: Rows, ends: Sequence[str], kind: str) -> None:
    allowed = set(ends)
    for row, cells in rows.items():
        strays = [column for column in cells if column not in allowed]
        if strays:
            fault = f"leads to '{strays[0]}'" if row in last_step.rows else "is missing"
            raise InputError(
                f"Step '{last_step.name}', row '{row}' {fault}, but this last step must take every row to one of "
                f"the {kind}: {listing(ends)}."
            )


def _columns_on_the_way(step: Step, rows: Rows) -> list[str]:
    """The columns of a step that is not the last, in the order that shows it best. `rows` has every row filled in."""
    # The order in which the step was written holds only if no row had to be added.
    columns = list(step.columns) if len(step.rows) == len(rows) else []
    for cells in rows.values():
        columns.extend(cells)
    if set(columns) == set(rows):  # a square matrix, with staying on its diagonal
        return list(rows)
    return list(dict.fromkeys(columns))


def event_names(events: Sequence[str] | None, last_step: Step) -> tuple[str, ...]:
    """The events in the order of their codes: those given, or else the columns of the last observation step."""
    if events is not None:
        if len(events) < 2 or len(set(events)) < len(events):
            raise InputError(f"A model needs two or more events, all different, not {listing(events)}.")
        return tuple(events)
    if NOT_SEEN not in last_step.columns:
        raise InputError(
            f"No column of step '{last_step.name}' is called '{NOT_SEEN}'. Call one so, or give the model "
            "events=[...] in the order of their codes, starting with the one for an animal not seen."
        )
    sightings = [column for column in last_step.columns if column != NOT_SEEN]
    return (NOT_SEEN, *sightings)


def entry_by_event(observation: Step) -> dict[str, str]:
    """First events that only one state can give, each with that state."""
    givers: dict[str, list[str]] = {event: [] for event in observation.columns}
    for state, cells in observation.cells.items():
        for event in cells:
            givers[event].append(state)
    entry = {event: givers[event][0] for event in observation.columns[1:] if len(givers[event]) == 1}
    if not entry:
        raise InputError(
            "No event tells the state of an animal at first capture. Say which state it is in, with "
            "entry={event: state}, or give each state's share, with initial={state: probability}."
        )
    return entry
