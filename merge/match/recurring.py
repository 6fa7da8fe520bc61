"""Places, publishers, dates and extents recur from record to record, so each wording is read only once."""

from functools import lru_cache

MAX_REMEMBERED = 2048  # wordings, for each reader
MAX_STATEMENT = 300  # characters of a statement that are read

remembered = lru_cache(maxsize=MAX_REMEMBERED)
