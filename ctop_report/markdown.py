"""What each stage shows in Prefect's UI, as one Markdown document with its figures inside it."""

import re
from base64 import b64encode

from ctop_report import contents
from ctop_report.blocks import Listing, Notice, Verbatim
from ctop_report.contents import PARTS, Block, blocks_of, words_of
from ctop_report.figures.chart import PANEL_INCHES
from ctop_report.figures.render import Drawing
from ctop_report.page import templates
from ctop_report.tables import Tables
from ctop_report.words import SYNTHETIC, TERMS, shortened, terms_in
from data_lake.store.runs import StoredRun
from data_lake.store.source import Stored

_MOST_FILES = 3  # of one table
_TABLE_LETTERS, _WRAPPED_LETTERS = 76, 22  # across the UI's page, and across a column of prose
_PIXELS = 96  # in an inch

TOPICS = {
    name: (title, [p for p in PARTS if name in p.topics.split()]) for name, title in contents.TOPICS.items()
}


def topic_markdown(source: Stored, topic: str) -> str:
    tables, (title, parts) = Tables(source), TOPICS[topic]
    blocks = blocks_of(tables, parts)
    terms = [TERMS[term] for term in terms_in(" ".join(map(words_of, blocks)))]
    lines = [f"## {title}: {escaped(source.case.name)}", *[f"**{SYNTHETIC}.**"] * source.case.synthetic]
    lines += [escaped(" ".join(terms))] * bool(terms) + list(map(_markdown, blocks))
    if isinstance(source, StoredRun) and "report.html" in source.manifest.files:
        lines.append(f"The full report is {_code(source.url_of('report.html'))}.")
    files = [f"- {escaped(name)}: {_files(source.urls(name))}" for name in tables.asked if source.has(name)]
    return "\n\n".join([*lines, "### Arrow files", "\n".join(files)])


def escaped(text: str) -> str:
    """One line in which no character is markup or the end of a cell.

    Prefect's UI makes a link of an address even when it is escaped, so a word joiner parts it.
    """
    unlinked = re.sub(r"(?i)(?<=www)(?=\.)|(?=://)|(?=@)", "\N{WORD JOINER}", " ".join(text.split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", unlinked)


def _code(text: str) -> str:
    """For a path, which must survive being copied."""
    return f"{_fence(text)} {' '.join(text.splitlines())} {_fence(text)}"


def _fence(text: str) -> str:
    return "`" * (1 + max(map(len, re.findall("`+", text)), default=0))


def _files(urls: list[str]) -> str:
    more = f", and {len(urls) - _MOST_FILES} more" if len(urls) > _MOST_FILES else ""
    return ", ".join(map(_code, urls[:_MOST_FILES])) + more


def _markdown(block: Block) -> str:
    match block:
        case Listing():
            return _listing(block)
        case Drawing():
            return _image(block)
        case Verbatim(title, caption, text):
            fence = "```" + _fence(text)
            return f"### {escaped(title)}\n\n{escaped(caption)}\n\n{fence}\n{text}\n{fence}"
        case Notice(kind, texts):
            mark = {"warning": "**Warning.** ", "notes": "- "}.get(kind, "")
            return ("\n" if kind == "notes" else "\n\n").join(mark + escaped(text) for text in texts)
    return escaped(str(block))


def _listing(listing: Listing) -> str:
    cut = f" {listing.cut} The Arrow file has them all." if listing.cut else ""
    parts = [_table(listing, columns) for columns in _column_groups(listing)]
    return "\n\n".join([f"### {escaped(listing.title)}", escaped(listing.caption + cut), *parts])


def _column_groups(listing: Listing) -> list[list[int]]:
    """Prefect's UI lets a wide table run over its sidebar, so it is split, and its names are repeated."""
    widths = [min(width, _WRAPPED_LETTERS) for width in listing.widths]
    naming = list(range(listing.naming_columns))
    groups = [list(naming)]
    for column in range(len(naming), len(widths)):
        if groups[-1] != naming and sum(widths[each] for each in [*groups[-1], column]) > _TABLE_LETTERS:
            groups.append(list(naming))
        groups[-1].append(column)
    return groups


def _table(listing: Listing, columns: list[int]) -> str:
    headers, *rows = (
        [escaped(row[column]) for column in columns] for row in (listing.headers, *listing.rows)
    )
    alignment = ["--:" if listing.numeric[column] else ":--" for column in columns]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headers, alignment, *rows))


def _image(drawing: Drawing) -> str:
    """The page's own panels and legend, in one picture. The UI has room for one column."""
    labels = [shortened(key.label, 56) for key in drawing.keys]
    width = PANEL_INCHES * _PIXELS
    key_width = 45 + 7.5 * max(map(len, labels), default=0)
    svg = (
        templates()
        .get_template("drawing.svg")
        .render(
            keys=list(zip(drawing.keys, labels, strict=True)),
            key_width=key_width,
            key_columns=max(1, int(width // key_width)),
            panels=[(shortened(title, 52), svg) for title, svg, _ in drawing.panels],
            width=width,
            height=_PIXELS * max(height for *_, height in drawing.panels),
        )
    )
    image = f"![{escaped(drawing.title)}](data:image/svg+xml;base64,{b64encode(svg.encode()).decode()})"
    return f"### {escaped(drawing.title)}\n\n{escaped(drawing.caption)}\n\n{image}"
