"""Read one series from a file as people download and save them.

`source` says what kind of file it is. `text` and `workbook` cut it into cells, `body` and
`header` find the `Table` among them, and `tabular` takes the series out of the table. `netcdf`
goes straight to a series. Along the way an `Account` collects what was assumed.
"""

from trendsk.io.reading.series import read_series

__all__ = ["read_series"]
