"""Tables for the pages under docs/."""

import re


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def put_table(page, name, rows):
    """Replace what stands between a page's `<!-- name -->` and the next `<!-- end -->`."""
    text = page.read_text("utf-8")
    place = re.search(rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", text)
    assert place, f"{page} has no place for {name}"
    page.write_text(f"{text[: place.start()]}\n{rows}\n\n{text[place.end() :]}", "utf-8")
