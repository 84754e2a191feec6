"""Messages in the command's own flags."""

import ast
import re
import shlex

from trendsk.analysis.regions import ALONE
from trendsk.cli.arguments import as_flags

_RENAMED = {"start": "from", "end": "to", "breaks": "break", "covariates": "covariate"}
_OPTION = re.compile(
    r"`(start|end|aggregate|season|quantile|family|censored|covariates|breaks|threshold|below|"
    r"units|per|memory|details)(?:=|\(\))'?([^`']*)'?`"
)
_OTHERS = {
    r"; if it is, replace it with NaN": "; if it is, name it with --missing",
    r"\bset (where|value|time|missing|decimal|encoding|sheet)\b": r"set --\1",
    r"\b(family|memory)='(\w+)'": r"--\1 \2",
    r"(?i)\bquantile=(?=0\.)": "--quantile ",
    r"\bpass censored=(?=\.)": "add --censored",
    r"^(breaks|steps)=\[(.*?)\]": r"--break \2",
    r"\bdate_order\b": "--date-order",
    r"Correct any error\.": "Correct an error, or drop it with --missing.",
    re.escape(ALONE): "To look into one, pick it with --where or --nearest.",
}


def with_flags(text: str) -> str:
    """The options of `analyze` and of `read_series` in a message, as the command takes them."""
    if advice := re.fullmatch(r"(.*Kept .*)set where to ([\['\"].*)\.", text):
        return f"{advice[1]}add {shlex.join(as_flags({'where': ast.literal_eval(advice[2])}))}."
    text = _OPTION.sub(
        lambda found: f"--{_RENAMED.get(found[1], found[1])} {found[2]}".strip(), text
    )
    for pattern, flags in _OTHERS.items():
        text = re.sub(pattern, flags, text)
    return text
