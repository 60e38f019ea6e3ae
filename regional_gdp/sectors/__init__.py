"""What each region makes: its mix of the nation's sectors, and its value added by quarter.

`matching` and `accounts` make one tidy set of the tables, which `mix` and `value_added` read.
Arrays are years (or quarters) by regions by sectors. See docs/sectors.md.
"""
