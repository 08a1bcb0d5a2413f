"""A report of sentences and tables, written as plain text or as HTML."""

import math
from collections.abc import Sequence
from html import escape
from typing import TypeAlias

# A paragraph, or the rows of a table, of which the first is the header.
Block: TypeAlias = str | Sequence[Sequence[str]]


def figure(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.7g}"


def interval(lower: float | None, upper: float | None) -> str:
    return f"[{figure(lower)}, {figure(upper)}]"


def short(value: float) -> str:
    """Four significant digits, or a whole number in full. NaN is an empty cell."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def as_text(blocks: Sequence[Block]) -> str:
    return "\n\n".join(block if isinstance(block, str) else _align(block) for block in blocks)


def as_html(blocks: Sequence[Block]) -> str:
    """Every cell is escaped. The classes keep a notebook from reading $...$ as mathematics."""
    parts = [f"<p>{escape(b)}</p>" if isinstance(b, str) else _table(b) for b in blocks]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _align(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _table(rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        name, *figures = map(escape, cells)
        rest = "".join(f"<{tag}>{cell}</{tag}>" for cell in figures)
        return f'<tr><{tag} style="text-align:left">{name}</{tag}>{rest}</tr>'

    body = "".join(line("td", row) for row in rows[1:])
    head = f"<thead>{line('th', rows[0])}</thead>" if any(rows[0]) else ""
    return f"<table>{head}<tbody>{body}</tbody></table>"
