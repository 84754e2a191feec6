"""A MkDocs hook that turns LaTeX into MathML, which browsers typeset without a script."""

import html
import re

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

# As pymdownx.arithmatex marks $...$ and $$...$$.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
FUNCTION = re.compile(r"<mi>(log|exp|sin|cos|tan)</mi>")


def on_page_content(content: str, **_: object) -> str:
    return EQUATION.sub(typeset, content)


def typeset(equation: re.Match[str]) -> str:
    tag, latex = equation[1], html.unescape(equation[2])
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    if "\\" in mathml:  # The converter passes on a command that it does not know.
        raise PluginError(f"Cannot typeset {latex!r}: use plainer LaTeX.")
    mathml = FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)  # As TeX spaces.
    return f'<{tag} class="equation">{mathml}</{tag}>'
