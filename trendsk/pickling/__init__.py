"""Pickles of fitted models: today's format, and the bridge from an earlier one.

A pickle names `trendsk.pickling.new`, and no other path inside trendsk, so that stays for ever.
"""

from trendsk.portable import new

__all__ = ["new"]
