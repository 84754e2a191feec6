"""Keeping users' text as text, in the formats where it could be taken for code."""

import re
import unicodedata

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
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
}
_MATHS = {
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "÷": r"\div",
    "·": r"\cdot",
    "°": r"^\circ",
    "√": r"\surd",
    "∞": r"\infty",
    "→": r"\rightarrow",
    "′": "'",
}
_COMMANDS = {
    **{"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ı": "i"},
    **{"ł": "l", "Ł": "L", "§": "S", "‰": "textperthousand", "€": "texteuro", "£": "pounds"},
}
_T1_COMMANDS = {"ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "đ": "dj", "ą": "k{a}", "ę": "k{e}"}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"},
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_PLAIN = {"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "−": "-", "×": "x", "±": "+/-", "→": "->"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def for_latex(text: str) -> str:
    """ASCII that any LaTeX engine sets as `text`, with no package."""
    return "".join(map(_latex_symbol, unicodedata.normalize("NFC", text)))


def for_stream(text: str, encoding: str) -> str:
    """`text`, with whatever the encoding lacks spelt out: "δ¹⁸O ≤ 2" may become "delta18O <= 2"."""
    return "".join(s if s.encode(encoding, "ignore") else _plain_symbol(s) for s in text)


def for_spreadsheet(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula and not _NUMBER.fullmatch(text) else text


def for_plot(text: str) -> str:
    """A matplotlib label that is not parsed as mathematics."""
    return text.replace("$", r"\$")


def _latex_symbol(symbol: str) -> str:
    if symbol in _LATEX:
        return _LATEX[symbol]
    if symbol.isascii():
        return symbol if symbol.isprintable() else " "
    if symbol in _MATHS:
        return f"${_MATHS[symbol]}$"
    if symbol in _GREEK:
        return rf"$\{_greek_name(symbol)}$"
    if symbol in _COMMANDS:
        return rf"\{_COMMANDS[symbol]}{{}}"
    if symbol in _T1_COMMANDS:
        return rf"{{\fontencoding{{T1}}\selectfont\{_T1_COMMANDS[symbol]}}}"
    letter, *accents = list(unicodedata.normalize("NFD", symbol))
    if letter.isascii() and set(accents) <= set(_ACCENTS):
        for accent in accents:
            letter = rf"\{_ACCENTS[accent]}{{{letter}}}"
        return letter
    if (plain := unicodedata.normalize("NFKC", symbol)) != symbol:
        position = re.match("<(super|sub)>", unicodedata.decomposition(symbol))
        return rf"\text{position[1]}script{{{for_latex(plain)}}}" if position else for_latex(plain)
    # XeLaTeX and LuaLaTeX take any character. pdfLaTeX would stop, so it prints the code.
    code = f"{ord(symbol):04X}"
    return rf'\ifdefined\Umathchar\symbol{{"{code}}}\else(U+{code})\fi{{}}'


def _plain_symbol(symbol: str) -> str:
    parts = unicodedata.normalize("NFKD", symbol)
    spelt = "".join(_greek_name(s) if s in _GREEK else _PLAIN.get(s, s) for s in parts)
    return _PLAIN.get(symbol) or spelt.encode("ascii", "ignore").decode() or "?"


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.title() if letter.isupper() else name
