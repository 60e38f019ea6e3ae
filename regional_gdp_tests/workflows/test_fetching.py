"""Every request here goes to a server that the test starts on this machine."""

import json
import re
import socket
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zlib import crc32

import pandas as pd
import pytest

from regional_gdp.cli import main
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile
from regional_gdp.inputs.downloads.sources import country_named, read_list, shipped_list
from regional_gdp.inputs.services import asking as services
from regional_gdp.project.folders import Project
from regional_gdp.simulation import simulate
from regional_gdp.workflows.checking import check_vintage
from regional_gdp.workflows.fetching import fetch, list_path, national_news

VINTAGE = "2026-01-30"
NAMES = {"R1": "Andalucía", "R2": "Madrid, Comunidad de", "R3": "Rioja (La)"}
CODES = {"R1": "ES61", "R2": "ES30", "R3": "ES23"}
VOLUME, NATIONAL = "nama_10r_2gvagr", "CNTR6652"


def jsonstat(table, flagged=()):
    """Eurostat's reply for a frame of places by periods."""
    axes = {"geo": list(table.index), "time": [str(period) for period in table.columns]}
    cells = dict(enumerate(table.to_numpy().flat))
    return {
        "id": list(axes),
        "size": list(table.shape),
        "dimension": {
            axis: {
                "category": {
                    "index": {code: n for n, code in enumerate(codes)},
                    "label": {code: f"Name of {code}" for code in codes},
                }
            }
            for axis, codes in axes.items()
        },
        "value": {n: x for n, x in cells.items() if x == x},
        "status": {n: "p" for n in cells if table.columns[n % table.shape[1]] in flagged},
    }


def tempus(name, periods, values):
    points = [
        {"Anyo": p.year, "FK_Periodo": p.month if p.freqstr == "M" else 18 + p.quarter, "Valor": x}
        for p, x in zip(map(pd.Period, periods), values, strict=True)
    ]
    return {"COD": f"X{crc32(name.encode())}", "Nombre": name, "Data": points[::-1]}


@pytest.fixture(scope="module")
def economy():
    return simulate(3, first_year=2014, indicators=3).latest


def publications(economy, codes=CODES):
    """Simulated figures as the services lay them out, by a word of the request."""
    annual = economy["annual"].replace({"region": codes})
    volume, nominal = (
        annual.pivot(index="region", columns="year", values=v) for v in ("volume", "nominal")
    )
    nation = next(iter(codes.values()))[:2]
    for other in (f"{nation}ZZ", f"{nation}6", "FR10"):
        volume.loc[other], nominal.loc[other] = 100.5, 7.5
    nominal.loc[nation] = nominal.loc[list(codes.values())].sum()
    national = economy["national"]
    replies = {VOLUME: jsonstat(volume, [volume.columns[-1]]), "nama_10r_2gdp": jsonstat(nominal)}
    for ine, eurostat, column in (
        (NATIONAL, "CLV10", "volume"),
        ("CNTR6597", "CP_MEUR", "nominal"),
    ):
        replies[ine] = tempus("Total Nacional. PIB. ", national["period"], national[column])
        replies[eurostat] = jsonstat(national.set_index("period")[[column]].T.set_axis([nation]))
    for table, indicator, title in (
        ("70177", "industry", "{}. Total industria. Índice. "),
        ("2074", "hotels", "{}. Pernoctaciones. Total. "),
        ("76316", "employment", "Viviendas. Número de hipotecas. {}. Base nueva. Mensual. "),
        ("6150", "employment", "{}. General. Compraventa. Número. "),
    ):
        series = (
            economy["indicators"].query(f"indicator == '{indicator}' and region != 'ES'").dropna()
        )
        replies[f"DATOS_TABLA/{table}"] = [
            tempus(title.format(NAMES[region]), own["period"], own["value"])
            for region, own in series.groupby("region")
        ] + [tempus("Andalucía. Otra cosa. ", ["2020-01"], [1])]
    return replies


class Publisher(BaseHTTPRequestHandler):
    """Serves `server.replies`, after any mishaps that are queued for a request."""

    def do_GET(self):
        key = next((key for key in self.server.replies if key in self.path), "")
        self.server.asked.append(key)
        status, body, headers = 200, self.server.replies.get(key), {}
        if self.server.mishaps[key]:
            status, body, headers = self.server.mishaps[key].pop(0)
        if status is None:
            self.server.closing.wait(5)
            return
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(economy, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.replies, server.mishaps = publications(economy), defaultdict(list)
        server.asked, server.waits, server.closing = [], [], threading.Event()
        monkeypatch.setattr(services, "sleep", server.waits.append)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing.set()
        server.shutdown()


def local_project(folder, country, port):
    """A project with a shipped list, every address of which is replaced by our own."""
    (folder / "vintages").mkdir(parents=True)
    project = Project.open(folder)
    path = list_path(project, country)
    text = re.sub(r'"https?://[^"]*"', f'"http://127.0.0.1:{port}"', path.read_text("utf-8"))
    path.write_text("attempts = 3\ntimeout = 2\n" + text, encoding="utf-8")
    assert set(read_list(SourceFile("", path.read_bytes())).addresses.values()) == {
        f"http://127.0.0.1:{port}"
    }
    return project


@pytest.fixture
def project(tmp_path, server):
    return local_project(tmp_path, "spain", server.server_port)


@pytest.mark.slow
def test_fetch_then_run_gives_a_release(project, server, economy):
    no_news = ["fetch", "--series", "national"]
    for command in (["fetch", "spain", "--vintage", VINTAGE], no_news, ["run", "--no-report"]):
        with pytest.raises(SystemExit) as ended:
            main([*command, "--project", str(project.root)])
        assert ended.value.code == 0
    gdp = project.release(VINTAGE).table("gdp")
    assert sorted(set(gdp["region"])) == sorted(CODES.values())
    assert gdp["period"].max() == economy["national"]["period"].max()
    last_year = gdp["period"].str.startswith(str(economy["annual"]["year"].max()))
    assert gdp["status"].eq("provisional").equals(last_year)
    industry = economy["indicators"].query("region == 'R3' and indicator == 'industry'")["value"]
    assert (
        check_vintage(project, VINTAGE).inputs.series["ES23", "IPI"].tolist() == industry.tolist()
    )
    raw = [json.loads(path.read_bytes()) for path in project.folder(VINTAGE).glob("raw/ine-*.json")]
    assert server.replies[NATIONAL] in raw and len(raw) == 6


@pytest.mark.slow
def test_any_member_states_accounts_come_from_eurostat(tmp_path, server, economy):
    server.replies = publications(economy, {"R1": "PT11", "R2": "PT15", "R3": "PT20"})
    for key in (VOLUME, "nama_10r_2gdp"):  # a code that fell out of use after its first year
        reply = server.replies[key]
        reply["dimension"]["geo"]["category"]["index"]["PT16"] = reply["size"][0]
        reply["value"][reply["size"][0] * reply["size"][1]] = 50.5
        reply["size"][0] += 1
    project = local_project(tmp_path, "PT", server.server_port)
    _, added = fetch(project, "Portugal", VINTAGE)
    inputs = check_vintage(project, VINTAGE).inputs
    assert inputs.regions["name"].to_dict() == {
        code: f"Name of {code}" for code in ("PT11", "PT15", "PT20")
    }
    assert inputs.nation == "PT" and len(inputs.national) == len(economy["national"])
    assert any("PT16 ends years before" in note.reason for note in added.notes)


@pytest.mark.slow
def test_replies_recorded_from_the_services_make_a_vintage(tmp_path, server, shared):
    raw = shared / "data/spain/raw"
    asked = {
        "annual.volume": ("eurostat_nama_10r_2gvagr_gva_ES_sdmx.csv", 'only = ["ES[!Z]?"]'),
        "annual.nominal": ("eurostat_nama_10r_2gdp_ES_sdmx.csv", 'only = ["ES[!Z]?"]'),
        "ICN": ("ine_tempus_DATOS_TABLA_26002.json", 'where = ["Índice"]\nkind = "index"'),
        "ICE": ("ine_tempus_DATOS_TABLA_8027.json", 'where = ["Índice"]\nkind = "index"'),
    }
    server.replies |= {f"{n}/saved": (raw / name).read_bytes() for n, (name, _) in asked.items()}
    text = f'[addresses]\nlocal = "http://127.0.0.1:{server.server_port}"\n'
    entry = '[[source]]\nservice = "local"\nseries = "{}"\nrequest = "{}"\n{}\n'
    text += "".join(entry.format(n, f"{n}/saved", rest) for n, (_, rest) in asked.items())
    text += entry.format("national.volume", NATIONAL, "")
    (tmp_path / "vintages").mkdir()
    (tmp_path / "sources-saved.toml").write_text(text, encoding="utf-8")
    project = Project.open(tmp_path)
    fetch(project, vintage=VINTAGE)
    inputs = check_vintage(project, VINTAGE).inputs
    # As printed in the files.
    assert inputs.nominal.loc["2014", "ES11"] == 54411.4 and len(inputs.regions) == 19
    assert inputs.series["ES", "ICN"]["2023-01"] == 130.448
    assert inputs.series["ES", "ICE"]["2025Q1"] == 137


PASSING = {
    "queued at INE": (
        NATIONAL,
        (200, {"status": "Petición en proceso. Actualice página pasados unos minutos."}, {}),
        "queued",
    ),
    "queued at Eurostat": (
        VOLUME,
        (413, {"warning": {"status": 413, "label": "ASYNCHRONOUS_RESPONSE"}}, {}),
        "queued",
    ),
    "unavailable": (VOLUME, (503, b"down", {}), "answered 503"),
    "empty body": (NATIONAL, (200, b"", {}), "is empty"),
    "half of the JSON": (NATIONAL, (200, b'{"Data": [{"An', {}), "part way"),
    "cut connection": (NATIONAL, (200, b"{", {"Content-Length": 999}), "was cut"),
    "maintenance page": (VOLUME, (200, b"<html>Back soon</html>", {}), "web page"),
    "silence": (VOLUME, (None, b"", {}), "no answer within"),
}


@pytest.mark.slow
@pytest.mark.parametrize("failure", PASSING)
def test_a_passing_failure_is_retried_with_longer_waits_and_then_given_up(project, server, failure):
    key, mishap, message = PASSING[failure]
    server.mishaps[key] = [mishap] * 5
    with pytest.raises(InputError, match=f"{message}.*in 3 attempts"):
        fetch(project, vintage=VINTAGE)
    assert server.waits == [5, 10] and not list((project.root / "vintages").iterdir())
    assert fetch(project, vintage=VINTAGE)[1].tables


@pytest.mark.slow
def test_the_wait_that_a_service_asks_for_is_kept(project, server):
    server.mishaps[VOLUME] = [(429, b"", {"Retry-After": 42})]
    fetch(project, vintage=VINTAGE)
    assert server.waits == [42]


LASTING = {
    "no such dataset": (
        VOLUME,
        (404, {"error": [{"status": 404, "id": 100, "label": "ERR_NOT_FOUND"}]}, {}),
        "ERR_NOT_FOUND",
    ),
    "too large at Eurostat": (
        VOLUME,
        (413, {"error": {"label": "EXTRACTION_TOO_BIG"}}, {}),
        "TOO_BIG",
    ),
    "too large, in XML": (
        VOLUME,
        (413, b"<S:Fault><faultstring>EXTRACTION_TOO_BIG: ...</faultstring></S:Fault>", {}),
        "TOO_BIG",
    ),
    "too large at INE": (
        "DATOS_TABLA/2074",
        (200, {"status": "No puede mostrarse por restricciones de volumen"}, {}),
        "restricciones",
    ),
    "no series": ("DATOS_TABLA/2074", (200, [], {}), "holds no figures"),
    "no values": (
        VOLUME,
        (200, jsonstat(pd.DataFrame({2020: {"ES61": float("nan")}})), {}),
        "holds no figures",
    ),
    "series renamed": (
        "DATOS_TABLA/70177",
        (200, [tempus("Aragón. Otro.", ["2020-01"], [1])], {}),
        "has no .Total industria",
    ),
    "a gap": (
        NATIONAL,
        (200, tempus("PIB", ["2020Q1", "2020Q3"], [1, 2]), {}),
        "no volume for 2020Q2",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("failure", LASTING)
def test_a_lasting_failure_is_not_retried_and_leaves_no_vintage(project, server, failure):
    key, mishap, message = LASTING[failure]
    server.mishaps[key] = [mishap]
    with pytest.raises(InputError, match=message):
        fetch(project, vintage=VINTAGE)
    assert server.asked.count(key) == 1 and not list((project.root / "vintages").iterdir())


@pytest.mark.slow
def test_a_service_that_refuses_connections_is_an_input_error(tmp_path, server):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="connection failed"):
            fetch(local_project(tmp_path, "PT", deaf.getsockname()[1]))


@pytest.mark.slow
def test_a_reply_that_lacks_a_region_keeps_its_old_series_and_says_so(project, server):
    fetch(project, vintage=VINTAGE)
    del server.replies["DATOS_TABLA/70177"][0]
    server.replies["DATOS_TABLA/70177"][0]["Data"][0]["Valor"] += 1
    _, added = fetch(project, vintage="2026-02-27", series=["IPI"])
    assert added.tables == ("indicators",) and "lacks ES61" in added.notes[0].reason
    assert ("ES61", "IPI") in check_vintage(project, "2026-02-27").inputs.series


@pytest.mark.slow
def test_news_is_a_new_or_revised_quarter_and_no_news_makes_no_vintage(project, server):
    assert "published to 2025Q4" in national_news(project)
    first, _ = fetch(project)
    server.asked.clear()
    assert national_news(project) is None and server.asked == [NATIONAL]
    assert fetch(project)[1].tables == () and project.vintages() == [first]
    points = server.replies[NATIONAL]["Data"]
    points[0]["Valor"] *= 1.001
    assert "revised from 2025Q4" in national_news(project)
    points.append({"Anyo": 2026, "FK_Periodo": 19, "Valor": points[0]["Valor"]})
    assert "published to 2026Q1" in national_news(project)
    second, added = fetch(project, series=["national"])
    assert added.tables == ("national",) and project.vintages() == [first, second]
    assert national_news(project) is None


@pytest.mark.parametrize("country", ["spain", "Greece", "de"])
def test_a_shipped_list_asks_for_all_the_accounts(country):
    code, _ = country_named(country)
    sources = read_list(SourceFile("list", shipped_list(code))).source
    assert [source.rank for source in sources[:4]] == [0, 1, 2, 3]
    assert sources[0].only == (f"{code}[!Z]?",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[source]\n", "not valid TOML"),
        ('[[source]]\nseries = "x"\nwher = ["a"]', "source 1 wher: there is no such key"),
        ('[[source]]\nseries = "x"\nwhere = "a"', "a list is needed"),
        ('[[source]]\nseries = "annual.gdp"', "annual.volume"),
        ('[[source]]\nseries = "annual"\nwhere = ["a"]', "takes no slice"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_mistake_in_a_list_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_list(SourceFile("sources.toml", text.encode()))
