"""Turns a running Textual app into SVG."""

from html import escape
from itertools import groupby

from stresscli.tui.palette import BACKGROUND, FRAME, TEXT

CELL_WIDTH, CELL_HEIGHT, MARGIN = 8, 16, 14
FONTS = "ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace"
# Shapes are drawn rather than typed, because a browser's fonts may lack them or leave seams.
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
BANDS = {"▀": (0, 8), "━": (6.5, 3), "─": (7.5, 1)} | {
    block: (14 - 2 * index, 2 + 2 * index) for index, block in enumerate("▁▂▃▄▅▆▇█")
}
STROKES = {
    "│": "m4 0v16",
    "╭": "m8 8q-4 0-4 4v4",
    "╮": "m0 8q4 0 4 4v4",
    "╰": "m4 0v4q0 4 4 4",
    "╯": "m4 0v4q0 4-4 4",
}


def shape_of(letter):
    if letter in BANDS or letter in STROKES:
        return letter
    return "braille" if "\u2800" <= letter <= "\u28ff" else "text"


def draw_run(shape, letters, x, y, colour, bold):
    width = len(letters) * CELL_WIDTH
    if shape in BANDS:
        top, height = BANDS[shape]
        return f'<path d="M{x} {y + top}h{width}v{height}H{x}" fill="{colour}" class="b"/>'
    if shape in STROKES:
        path = "".join(f"M{left} {y}{STROKES[shape]}" for left in range(x, x + width, CELL_WIDTH))
        return f'<path d="{path}" stroke="{colour}" fill="none"/>'
    if shape == "braille":
        dots = "".join(
            f"M{x + cell * CELL_WIDTH + 2 + 4 * across} {y + 2 + 4 * down}h.01"
            for cell, letter in enumerate(letters)
            for bit, (across, down) in enumerate(BRAILLE_DOTS)
            if ord(letter) >> bit & 1
        )
        return f'<path d="{dots}" stroke="{colour}" class="d"/>'
    if not (words := letters.strip()):
        return ""
    x += letters.index(words) * CELL_WIDTH
    places = " ".join(str(x + index * CELL_WIDTH) for index in range(len(words)))
    weight = ' font-weight="bold"' if bold else ""
    words = escape(words).replace(" ", "\u00a0")
    return f'<text x="{places}" y="{y + 12}" fill="{colour}"{weight}>{words}</text>'


def draw_segment(segment, x, y):
    style = segment.style
    colour = style.color.get_truecolor().hex if style.color else TEXT
    paper = style.bgcolor.get_truecolor().hex if style.bgcolor else BACKGROUND
    if style.reverse:
        colour, paper = paper, colour
    if paper != BACKGROUND:
        yield draw_run("█", segment.text, x, y, paper, False)
    for shape, run in groupby(segment.text, shape_of):
        letters = "".join(run)
        yield draw_run(shape, letters, x, y, colour, style.bold)
        x += len(letters) * CELL_WIDTH


def picture(app, title):
    """What a running app shows, as SVG that needs no font or file from elsewhere."""
    parts = []
    for row, strip in enumerate(app.screen._compositor.render_strips()):
        x = MARGIN
        for segment in strip.simplify():
            parts += draw_segment(segment, x, MARGIN + row * CELL_HEIGHT)
            x += segment.cell_length * CELL_WIDTH
    width = app.size.width * CELL_WIDTH + 2 * MARGIN
    height = app.size.height * CELL_HEIGHT + 2 * MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}" height="{height}" font-family="{FONTS}" font-size="13">\n'
        f"<title>{title}</title>\n"
        "<style>.d{stroke-width:3;stroke-linecap:round}.b{shape-rendering:crispEdges}</style>\n"
        f'<rect width="{width}" height="{height}" rx="10" fill="{BACKGROUND}" stroke="{FRAME}"/>\n'
        + "\n".join(filter(None, parts))
        + "\n</svg>\n"
    )
