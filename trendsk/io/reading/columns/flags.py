"""Point out quality flags. Their meaning differs between providers, so none is applied."""

from collections.abc import Collection

from trendsk.io.reading.account import Account
from trendsk.io.reading.phrases import counted, listed, quoted
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import FLAG, words


def flag_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Columns named as flags, and unnamed ones with a few fixed-width codes such as 010."""
    return [column for column in table.columns if column not in taken and _is_flag(table, column)]


def point_out_flags(table: Table, columns: list[int], account: Account) -> None:
    """Say what each flag column holds, and how to filter on it."""
    for column in columns:
        counts = table.cells[column].value_counts()
        tally = listed((f"{quoted(flag)} ({counted(n, 'row')})" for flag, n in counts.items()), 8)
        example = f"{table.key(column)}={counts.index[0]}"
        advice = f" To keep only some rows, set where, as in {example!r}." * (len(counts) > 1)
        account.flags.append(
            f"Column {table.describe([column])} looks like a quality flag: {tally}.{advice}"
        )


def _is_flag(table: Table, column: int) -> bool:
    if name := table.names[column]:
        return bool(FLAG.search(words(name)))
    codes = table.cells[column].unique()
    padded = any(code.startswith("0") and len(code) > 1 and code.isdigit() for code in codes)
    return padded and 1 < len(codes) <= 8 and len(set(map(len, codes))) == 1
