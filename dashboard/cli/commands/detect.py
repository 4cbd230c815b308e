"""`citytide detect`."""

from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument, JsonOption, MethodOption
from dashboard.cli.importing import slow_imports
from model.terms import DEFAULT_METHOD


def run(
    source: CityArgument, method: MethodOption = DEFAULT_METHOD, json: JsonOption = False
) -> None:
    """Find unusual crowds, whether or not anyone listed them."""
    with slow_imports():
        from dashboard import wording
        from dashboard.wording import events as event_wording
        from model.events.detection.crowds import detect_crowds
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    city = open_city(source)
    detection = detect_crowds(city, read_choices(city), method=method)
    if json:
        events = [
            {key: getattr(crowd, key) for key in ("place", "start", "end", "listed")}
            | terminal.to_json_types(crowd.result)
            for crowd in detection.crowds
        ]
        terminal.say_json({"events": events, "simulated": city.simulated}, detection.warnings)
        return
    terminal.warn(detection.warnings)
    terminal.say(f"{city.name}: {event_wording.crowds_found(detection)}", "")
    if detection.crowds:
        terminal.say_table(
            ("Place", "When", "Listed as", "Peak", "Above expected", "90% range"),
            (
                (
                    crowd.place,
                    event_wording.span(crowd.start, crowd.end),
                    crowd.listed or wording.MISSING,
                    f"{crowd.result.peak_time:%H:%M}",
                    event_wording.size(crowd.result),
                    event_wording.bounds(crowd.result)
                    if event_wording.is_head_count(crowd.result)
                    else wording.MISSING,
                )
                for crowd in detection.crowds
            ),
            left=3,
        )
    terminal.say("", wording.credit(city))
