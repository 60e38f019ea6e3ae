"""Releases for the report's tests, and ways to read what is made of them."""

import base64
import gzip
import json
import re

import numpy as np

from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.builds import make_build
from regional_gdp.project.publishing import write_release
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, small, write_folder

# Hard input 32: codes and names that a spreadsheet, a page or pandas would take for something else.
ODD_NAMES = {
    "NA": "=SUM(A1)",
    "01": "</script><script>alert(1)</script>",
    "__proto__": "{{ 7 * 7 }} {count} & <b>",
    "R4": "https://example.org",
}


def released(folder, tables, **settings):
    sources = folder_sources(write_folder(folder / "inputs", tables), parse_settings(settings))
    return write_release(folder / "release", make_build(sources, Runner(STORE)))


def oddly_named():
    tables, codes = small(), dict(zip(("R1", "R2", "R3", "R4"), ODD_NAMES, strict=True))
    for name in ("annual", "indicators", "regions"):
        tables[name]["region"] = tables[name]["region"].replace(codes)
    tables["regions"]["name"] = tables["regions"]["region"].map(ODD_NAMES)
    return tables


def squares(codes):
    """A GeoJSON file's content: a row of squares, each with a code as its id."""

    def square(code, x):
        ring = [[x, 40], [x + 1, 40], [x + 1, 41], [x, 41], [x, 40]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "id": code, "properties": {}, "geometry": geometry}

    features = [square(code, x) for x, code in enumerate(codes)]
    return json.dumps({"type": "FeatureCollection", "features": features})


def page_data(page):
    """What the page's scripts are given, with each packed array as the numbers that they read."""

    def unpack(node):
        return (np.array(node["packed"], float) + 0.5) / node["unit"] if "packed" in node else node

    packed = re.search(rb'<script id="data"[^>]*>([^<]*)<', page)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)), object_hook=unpack)
