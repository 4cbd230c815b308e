"""The options that the commands on events share."""

from typing import Annotated

import typer

RingsOption = Annotated[
    int, typer.Option(help="How many rings of neighbouring cells may count, from 0 to 5.")
]
VenueScaleOption = Annotated[
    bool,
    typer.Option(
        "--venue-scale",
        help="Scale by the official figures of the venue's other events (leave-one-out).",
    ),
]
