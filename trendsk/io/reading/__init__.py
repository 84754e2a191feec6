"""Read one series from a file as people download and save them.

`source` says what kind of file it is, and its module in `formats` opens it. `layout` finds the
`Table` among lines or cells, and `columns` takes the series out of the table. Along the way an
`Account` collects what was assumed.
"""

from trendsk.io.reading.series import read_series

__all__ = ["read_series"]
