"""Read one series from a file as people download and save them.

A module in `formats` opens the file. `providers` knows some layouts by their signature, `layout`
finds the `Table` in any other, and `columns` takes the series out of the table. Along the way an
`Account` collects what was assumed.
"""

from trendsk.io.reading.series import read_series

__all__ = ["read_series"]
