"""Building blocks of the page. Any text that is not `Html` is escaped on its way in."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import resources
from math import isfinite

MISSING = "\N{EN DASH}"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREY, INK = "#0072b2", "#d55e00", "#a4adb8", "#1c2530"
OTHER_COLOURS = (BLUE, "#009e73", "#cc79a7", "#56b4e9", "#e6b800", "#5b4a9e")


class Html(str):
    """Finished markup."""


def joined(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, *children: str, **attributes: str | float) -> Html:
    """`class_` becomes `class`, and `stroke_width` becomes `stroke-width`."""
    written = "".join(
        f' {key.strip("_").replace("_", "-")}="'
        f'{escape(value) if isinstance(value, str) else f"{round(value, 2):g}"}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{written}>{joined(*children)}</{name}>")


def document(
    title: str, kind: str, facts: Sequence[str], lead: Iterable[str], sections: Mapping[str, Html]
) -> str:
    """A page that needs no script, no network and no other file. Empty sections are left out."""
    shown = {f"part{k}": pair for k, pair in enumerate(sections.items()) if pair[1]}
    links = [tag("a", name, href=f"#{key}") for key, (name, _) in shown.items()]
    body = tag(
        "main",
        tag("p", f"stress · {kind}", class_="kicker"),
        tag("h1", title),
        tag("p", " · ".join(facts), class_="facts"),
        *lead,
        tag("nav", *links) if len(links) > 1 else "",
        *(tag("section", tag("h2", name), part, id=key) for key, (name, part) in shown.items()),
    )
    style = resources.files("stresscli.report").joinpath("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        tag("title", title),
        tag("style", Html(style)),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def number(value: float, form: str = ".2f") -> str:
    return (
        format(value, f"z{form}" if form[0] != "+" else f"+z{form[1:]}")
        if isfinite(value)
        else MISSING
    )


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, ".3f")


def interval(ends: Sequence[float], form: str = ".2f") -> str:
    return " to ".join(number(end, form) for end in ends) if isfinite(ends[0]) else MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    """`stress` is always red."""
    others = [name for name in classes if name != "stress"]
    colours = {name: OTHER_COLOURS[k % len(OTHER_COLOURS)] for k, name in enumerate(others)}
    return {name: colours.get(name, RED) for name in classes}


def legend(colours: dict[str, str]) -> Html:
    keys = (tag("span", tag("i", style=f"background:{c}"), name) for name, c in colours.items())
    return tag("div", *keys, class_="legend")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> Html:
    """The first cell of each row names it."""
    body = (tag("tr", tag("th", name), *(tag("td", c) for c in cells)) for name, *cells in rows)
    top = tag("thead", tag("tr", *(tag("th", name) for name in head)))
    return tag("div", tag("table", top, tag("tbody", *body), class_=kind), class_="scroll")


def figure(title: str, *content: str, caption: str = "") -> Html:
    return tag("figure", tag("h3", title), *content, tag("figcaption", caption))


def columns(count: int, *figures: Html) -> Html:
    shown = [each for each in figures if each]
    return tag("div", *shown, class_=f"columns of{count}") if shown else Html()


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def notice(title: str, text: str) -> Html:
    return tag("p", tag("strong", title), " ", text, class_="notice")
