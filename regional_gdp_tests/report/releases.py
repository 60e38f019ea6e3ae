"""Releases for the report's tests, and ways to read what is made of them."""

import base64
import gzip
import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.builds import make_build
from regional_gdp.project.publishing import write_release
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, small, write_folder

# Codes and names that a spreadsheet, a page or pandas would take for something else.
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


def with_sectors(publication, sectors=("A", "B-E", "F")):
    """With made-up sectors and figures per head. The latest ``yoy`` of sector n is n + 0.1."""
    periods = [str(publication.latest - 1), str(publication.latest), str(publication.latest + 1)]
    keys = [publication.names.index, [*sectors, "other"], periods]
    index = pd.MultiIndex.from_product(keys, names=["region", "sector", "period"])
    added = index.to_frame(index=False)
    place = added["sector"].map(keys[1].index) + added["period"].map(periods.index) / 10
    added = added.assign(yoy=place.mask(added["sector"] == "other"), contribution=place / 10)
    per_head = added[added["sector"] == "other"][["region", "period"]].assign(
        yoy=-1.26, relative=99
    )
    tables = {"value_added": added, "per_head": per_head}
    return replace(publication, supplied={**publication.supplied, **tables})


def text_of(page):
    """What a page says before any script runs, with a bar after each table cell."""
    body = re.sub(r"<(style|script|template)\b.*?</\1>", "", page.decode(), flags=re.S)
    body = re.sub(r"</?(strong|b)>", "", re.sub(r"</t[hd]>", "|", body))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split()).replace("| ", "|")
