"""Reading inputs as users have them: our own tables, publishers' downloads and their services."""

from regional_gdp.inputs.cells.grids import decode_text, read_toml
from regional_gdp.inputs.files import TABLES, ReadOptions, SourceFile, find_tables, load_file
from regional_gdp.inputs.tables.vintage import (
    inputs_from_frames,
    match_regions,
    read_inputs,
    read_series,
    read_table,
)

__all__ = [
    "TABLES",
    "ReadOptions",
    "SourceFile",
    "decode_text",
    "find_tables",
    "inputs_from_frames",
    "load_file",
    "match_regions",
    "read_inputs",
    "read_series",
    "read_table",
    "read_toml",
]
