"""Exports of other programs and databases, each turned into a plain table for the later stages.

`EXPORT_LAYOUTS` find tables that the general search would miss. `EXPORT_ROLES` assign roles to the columns of a
table that holds one stock.
"""

from . import fishstat, ices, ram_legacy, spict, stock_smart

EXPORT_LAYOUTS = (fishstat.find_table, spict.find_table, stock_smart.find_table)
EXPORT_ROLES = (ices.with_roles, ram_legacy.with_roles)
