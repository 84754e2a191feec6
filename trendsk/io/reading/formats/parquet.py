"""From a parquet file to a table."""

import io

import pandas as pd

from trendsk.data.problems import require
from trendsk.io.reading.cells import as_text
from trendsk.io.reading.limits import check_bytes
from trendsk.io.reading.table import Table


def read_parquet(data: bytes, decimal: str | None) -> Table:
    """Read every plain column, and the index if pandas stored one."""
    parquet = require("pyarrow.parquet", extra="parquet", purpose="Reading a parquet file")
    try:
        facts = parquet.read_metadata(io.BytesIO(data))
        stored = sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups))
        check_bytes(max(stored, 8 * facts.num_rows * facts.num_columns), "the file unpacks to")
        plain = [f.name for f in facts.schema.to_arrow_schema() if not f.type.num_fields]
        # Read as a dictionary, a label takes its space once rather than in every row.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain)
        frame = file.read(plain).to_pandas()
    except (OSError, NotImplementedError) as error:
        raise ValueError(f"the parquet file is damaged ({error}); download it again.") from error
    if frame.empty:
        raise ValueError("the file holds no rows of data.")
    if any(frame.index.names) or frame.index.dtype.kind in "MO":
        frame = frame.reset_index(allow_duplicates=True)
    cells = pd.DataFrame(dict(enumerate(as_text(column, decimal) for _, column in frame.items())))
    return Table(cells.set_axis(cells.index + 1), [str(name) for name in frame.columns])
