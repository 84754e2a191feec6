"""Keeping users' text as text, in the formats where it could be taken for code."""

import re

_LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a row's \\, a bracket or a star would be read as its argument.
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def for_latex(text: str) -> str:
    return "".join(_LATEX.get(symbol, symbol) for symbol in text)


def for_spreadsheet(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula and not _NUMBER.fullmatch(text) else text


def for_plot(text: str) -> str:
    """A matplotlib label that is not parsed as mathematics."""
    return text.replace("$", r"\$")
