"""A stand-in for INE's and Eurostat's services, on this machine, and replies in their layouts."""

import json
import re
import threading
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit
from zlib import crc32

import numpy as np
import pandas as pd

from regional_gdp.inputs import SourceFile
from regional_gdp.inputs.downloads.sources import read_list
from regional_gdp.inputs.series.gazetteer import countries
from regional_gdp.project.folders import Project
from regional_gdp.workflows.fetching import list_path

GDP = "Producto interior bruto a precios de mercado"
# Each of INE's tables, by indicator, and how it names a region's series.
INE_TABLES = {
    "EPA": ("65302", "Ambos sexos. {}. Ocupados. Total. "),
    "ICM": (
        "75808",
        "{}. Cifra de negocio a precios constantes. Comercio al por menor, excepto de vehículos "
        "de motor y motocicletas. General. Índice. ",
    ),
    "IAS": ("60288", "{}. Índice general. Índice. "),
    "IPI": ("70177", "{}. Total industria. Índice. "),
    "PER": ("2074", "{}. Pernoctaciones. Total. "),
    "HIP": ("76316", "Viviendas. {}. Número de hipotecas. Base nueva. Mensual. "),
    "ETDP": ("6150", "{}. General. Compraventa. Número. "),
}


def jsonstat(records):
    """Eurostat's reply for a frame of ``value``, perhaps ``status``, and a column per dimension."""
    axes = [name for name in records if name not in ("value", "status")]
    found = [pd.factorize(records[axis].astype(str), sort=True) for axis in axes]
    size = [len(labels) for _, labels in found]
    at = np.ravel_multi_index([codes for codes, _ in found], size) if len(records) else []
    records = records.set_axis(map(int, at)).dropna(subset="value")
    return {
        "id": axes,
        "size": size,
        "dimension": {
            axis: {
                "category": {
                    "index": {code: n for n, code in enumerate(labels)},
                    "label": {code: f"Name of {code}" for code in labels},
                }
            }
            for axis, (_, labels) in zip(axes, found, strict=True)
        },
        "value": records["value"].to_dict(),
        "status": records["status"].dropna().to_dict() if "status" in records else {},
    }


def tempus(name, periods, values):
    number = {"M": lambda p: p.month, "Q": lambda p: 18 + p.quarter, "Y": lambda _: 28}
    points = [
        {"Anyo": p.year, "FK_Periodo": number[p.freqstr[0]](p), "Valor": x}
        for p, x in zip((pd.Period(str(p)) for p in periods), values, strict=True)
        if x == x
    ]
    return {"COD": f"X{crc32(name.encode())}", "Nombre": name, "Data": points[::-1]}


def rates_of(annual):
    return 100 * annual.groupby("region")["volume"].pct_change()


def eurostat_accounts(annual, national, nation):
    """The datasets of GDP, with the other places, units and adjustments that they also hold."""
    total = annual.groupby("year", as_index=False)["nominal"].sum().assign(region=nation)
    others = [total.assign(region=x, nominal=7.5) for x in (f"{nation}ZZ", f"{nation}6", "XK00")]
    annual = pd.concat([annual, total, *others], ignore_index=True)
    years = annual[["region", "year"]].set_axis(["geo", "time"], axis=1)
    years["status"] = years["time"].map({years["time"].max(): "p"})
    quarters = pd.DataFrame({"geo": nation, "time": national["period"]})
    volumes = {"I20": annual["volume"], "PCH_PRE": rates_of(annual)}
    units = {"CLV20_MEUR": national["volume"], "CP_MEUR": national["nominal"], "PC_GDP": 100.0}
    return {
        "nama_10r_2gvagr": pd.concat(years.assign(unit=u, value=x) for u, x in volumes.items()),
        "nama_10r_2gdp": years.assign(unit="MIO_EUR", value=annual["nominal"]),
        "namq_10_gdp": pd.concat(
            quarters.assign(unit=unit, s_adj=kind, value=x * factor)
            for unit, x in units.items()
            for kind, factor in (("SCA", 1), ("NSA", np.resize([0.9, 1.1], len(quarters))))
        ),
    }


def eurostat_detail(annual, national):
    """Sectors, provinces and people, as fixed shares of GDP. Only broad services are regional."""
    regional = {"TOTAL": 0.9, "A": 0.1, "B-E": 0.2, "C": 0.1, "F": 0.1, "G-J": 0.2, "K-N": 0.1}
    regional["O-U"] = 0.2
    nationwide = {x: regional[x] for x in ("TOTAL", "A", "B-E", "C", "F")}
    nationwide |= {
        "G-I": 0.15,
        "J": 0.05,
        "K": 0.02,
        "L": 0.04,
        "M_N": 0.04,
        "O-Q": 0.15,
        "R-U": 0.05,
    }
    years = annual[["region", "year"]].set_axis(["geo", "time"], axis=1)
    money = annual["nominal"]
    before = money.groupby(annual["region"]).shift() * (1 + rates_of(annual) / 100)
    units = {"CP_MEUR": money, "CP_MNAC": money, "PYP_MNAC": before}
    cells = [
        years.assign(nace_r2=sector, unit=unit, value=share * x)
        for sector, share in regional.items()
        for unit, x in units.items()
    ]
    abroad = cells[0].head(1).assign(geo="XK00", nace_r2="J")
    quarters = pd.DataFrame({"geo": annual["region"].iloc[0][:2], "time": national["period"]})
    places = {"": 1.0, "1": 0.6, "2": 0.4}
    return {
        "nama_10r_3gva": pd.concat([*cells, abroad]),
        "namq_10_a10": pd.concat(
            quarters.assign(nace_r2=sector, s_adj="SCA", unit=unit, value=share * national[column])
            for sector, share in nationwide.items()
            for unit, column in (("CLV20_MEUR", "volume"), ("CP_MEUR", "nominal"))
        ),
        "nama_10r_3gdp": pd.concat(
            years.assign(geo=years["geo"] + n, value=share * money) for n, share in places.items()
        ),
        "nama_10r_3popgdp": pd.concat(
            years.assign(geo=years["geo"] + n, value=share * 500) for n, share in places.items()
        ),
    }


def ine_tables(annual, national, indicators):
    """Spain's tables, by a word of the request. The regional accounts also list other places."""
    names = countries()["ES"].names | {"ES": "Total Nacional"}
    replies = {
        code: tempus("Total Nacional. PIB. ", national["period"], national[column])
        for code, column in (("CNTR6652", "volume"), ("CNTR6597", "nominal"))
    }
    first = annual[annual["region"] == annual["region"].iloc[0]]
    places = [first.assign(region=place) for place in ("Sevilla", "Extra-Regio")]
    annual = pd.concat([annual, *places], ignore_index=True)
    for table, title, values in (
        ("80109", f"Dato base. {GDP}. Precios corrientes", 1000 * annual["nominal"]),
        (
            "80111",
            f"Tasa de Variación Interanual. {GDP}. Índices de volumen encadenados",
            rates_of(annual),
        ),
    ):
        replies[f"DATOS_TABLA/{table}"] = [
            tempus(f"{names.get(region, region)}. {title}. ", own["year"], values[own.index])
            for region, own in annual.groupby("region")
        ]
    for indicator, series in indicators.groupby("indicator"):
        table, title = INE_TABLES[indicator]
        replies[f"DATOS_TABLA/{table}"] = [
            tempus(title.format(names[region]), own["period"], own["value"])
            for region, own in series.groupby("region")
        ] + [tempus("Andalucía. Otra cosa. ", ["2020-01"], [1])]
    return replies


class Publisher(BaseHTTPRequestHandler):
    """Serves `server.replies`, after any mishaps that are queued for a request."""

    def do_GET(self):
        key = next((key for key in self.server.replies if key in self.path), "")
        self.server.asked.append(key)
        status, body, headers = 200 if key else 404, self.server.replies.get(key), {}
        if self.server.mishaps[key]:
            status, body, headers = self.server.mishaps[key].pop(0)
        if status is None:
            self.server.closing.wait(5)
            return
        if isinstance(body, pd.DataFrame):
            for name, labels in parse_qs(urlsplit(self.path).query).items():
                body = body[body[name].isin(labels)] if name in body else body
            body = jsonstat(body)
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@contextmanager
def serving(replies):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.replies, server.mishaps = replies, defaultdict(list)
        server.asked, server.closing = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def local_project(folder, country, port, scheme="http"):
    """A project with a shipped list, every address of which is replaced by our own."""
    (folder / "vintages").mkdir(parents=True)
    project = Project.open(folder)
    path, local = list_path(project, country), f"{scheme}://127.0.0.1:{port}"
    text = re.sub(r'"https?://[^"]*"', f'"{local}"', path.read_text("utf-8"))
    path.write_text("attempts = 3\ntimeout = 2\n" + text, encoding="utf-8")
    assert set(read_list(SourceFile("", path.read_bytes())).addresses.values()) == {local}
    return project
