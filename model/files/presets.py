"""The layouts of Telecom Italia's open data, and the usual names of channels."""

import re

from model.errors import InputError
from model.files.config import MetadataConfig
from model.terms import Channel

_CHANNEL_WORDS: dict[Channel, str] = {
    "sms_in": r"sms.?(in(?!t)|rec)|(in(coming)?|received).?sms",
    "sms_out": r"sms.?(out|sent)|(out(going)?|sent).?sms",
    "calls_in": r"(calls?|voice).?(in(?!t)|rec)|(in(coming)?|received).?(call|voice)",
    "calls_out": r"(calls?|voice).?(out|made)|out(going)?.?(call|voice)",
    "internet": r"internet|data.?(traffic|volume|sessions?)",
    "presence": r"presen[cz]|subscriber|users|devices|phones|terminals|people|person|visitors|pop"
    r"|usu[aá]rios|dispositiv|abon(ad|n[eé])|utenti|nutzer|абонент|مشترك|생활인구|人口",
}
_TIM_2014: tuple[Channel, ...] = ("sms_in", "sms_out", "calls_in", "calls_out", "internet")


def channel_named(name: str) -> Channel | None:
    """The channel that the name of a column or a file suggests."""
    matching = (c for c, words in _CHANNEL_WORDS.items() if re.search(words, name, re.IGNORECASE))
    return next(matching, None)


def expand_preset(source: MetadataConfig, file_name: str) -> MetadataConfig:
    """A source with its preset replaced by the keys for one file. The user's own keys are kept."""
    keys: dict[str, object]
    if source.preset == "tim2014":
        keys = {"header_rows": 0, "cell": "column 1", "time": "column 2"}
        keys |= {channel: f"column {at}" for at, channel in enumerate(_TIM_2014, 4)}
    elif source.preset == "tim2014-kaggle":
        keys = {"cell": "CellID", "time": "datetime"}
        keys |= {
            channel: channel.replace("calls", "call").replace("_", "") for channel in _TIM_2014
        }
    elif source.preset == "tim2015":
        keys = {"header_rows": 0} | _tim_2015(source.channel, file_name)
    else:
        return source
    keys |= {"decimal": ".", "empty_is_zero": True}
    return source.model_copy(
        update={k: v for k, v in keys.items() if k not in source.model_fields_set}
    )


def _tim_2015(channel: Channel | None, file_name: str) -> dict[str, object]:
    channel = channel or next(filter(None, map(channel_named, file_name.split("/")[::-1])), None)
    if not channel:
        raise InputError(
            f"{file_name}: its name does not say which channel it holds. Beside the preset, set "
            'channel = "presence" or "calls_in", say.'
        )
    if channel == "presence":
        return {"cell": "column 1", "presence": "column 2", "time": "column 3"}
    return {"time": "column 1", "cell": "column 2", channel: "column 3"}
