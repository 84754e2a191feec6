"""A MkDocs hook that turns LaTeX into MathML, which browsers typeset without a script."""

import html
import re

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

# As pymdownx.arithmatex marks $...$ and $$...$$.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: object) -> str:
    return EQUATION.sub(typeset, content)


def typeset(equation: re.Match[str]) -> str:
    tag, latex = equation[1], html.unescape(equation[2])
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    if "\\" in mathml:  # The converter passes on a command that it does not know.
        raise PluginError(f"Cannot typeset {latex!r}: use plainer LaTeX.")
    return f'<{tag} class="equation">{mathml}</{tag}>'
