"""Exports of other programs and databases. Each recogniser hands a plain table to the general path.

Those in `EXPORT_LAYOUTS` find a table that the general search would not. Those in `EXPORT_ROLES` say what the
columns of a table are, once it holds one stock.
"""

from . import fishstat, ices, ram_legacy, spict, stock_smart

EXPORT_LAYOUTS = (fishstat.find_table, spict.find_table, stock_smart.find_table)
EXPORT_ROLES = (ices.with_roles, ram_legacy.with_roles)
