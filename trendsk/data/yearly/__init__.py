"""One value a year for each season."""

from trendsk.data.yearly.labelled import by_season

__all__ = ["by_season"]
