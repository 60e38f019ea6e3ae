"""Every request here goes to a server that the test starts on this machine."""

import json
import shutil
import socket
import socketserver
import ssl
import subprocess
import threading

import numpy as np
import pandas as pd
import pytest

from regional_gdp.accounts.optional import panel
from regional_gdp.cli import main
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile
from regional_gdp.inputs.downloads.sources import ACCOUNTS, country_named, read_list, shipped_list
from regional_gdp.inputs.services import asking
from regional_gdp.project.folders import Project
from regional_gdp.simulation import simulate
from regional_gdp.workflows.checking import check_vintage
from regional_gdp.workflows.fetching import fetch, list_path, national_news
from regional_gdp_tests.workflows.publishers import (
    INE_TABLES,
    eurostat_accounts,
    eurostat_detail,
    ine_tables,
    jsonstat,
    local_project,
    serving,
    tempus,
)

VINTAGE, LATER = "2026-01-30", "2026-02-27"
CODES = {"R1": "ES61", "R2": "ES30", "R3": "ES23"}
PORTUGAL = {"R1": "PT11", "R2": "PT15", "R3": "PT20"}
VOLUME, NOMINAL, NATIONAL = "nama_10r_2gvagr", "nama_10r_2gdp", "CNTR6652"
INDUSTRY, NIGHTS = "DATOS_TABLA/70177", "DATOS_TABLA/2074"


@pytest.fixture(scope="module")
def economy():
    return simulate(3, first_year=2014, indicators=3).latest


def publications(economy, codes=CODES):
    annual = economy["annual"].replace({"region": codes}).drop(columns="provisional")
    replies = eurostat_accounts(annual, economy["national"], codes["R1"][:2])
    replies |= eurostat_detail(annual, economy["national"])
    if codes is not CODES:
        return replies
    series = economy["indicators"].replace({"region": codes})
    series = series[series["region"].isin(codes.values())]
    like = dict.fromkeys(INE_TABLES, "employment") | {"IPI": "industry", "PER": "hotels"}
    indicators = pd.concat(
        series[series["indicator"] == name].assign(indicator=code) for code, name in like.items()
    )
    return replies | ine_tables(annual, economy["national"], indicators)


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(asking, "sleep", (waits := []).append)
    return waits


@pytest.fixture
def server(economy, waits):
    with serving(publications(economy)) as server:
        yield server


@pytest.fixture
def project(tmp_path, server):
    """Spain's list without its optional tables, which are slow to merge."""
    project = local_project(tmp_path, "spain", server.server_port)
    return without_detail(project)


@pytest.fixture
def detailed(tmp_path, server, economy):
    server.replies = publications(economy, PORTUGAL)
    return local_project(tmp_path, "PT", server.server_port)


@pytest.fixture
def portugal(detailed):
    return without_detail(detailed)


def without_detail(project):
    path = list_path(project)
    path.write_text(path.read_text("utf-8").partition("# The optional tables")[0], "utf-8")
    return project


def fetched(project, vintage=VINTAGE, **options):
    """The inputs that a fetch leaves, and its notes by code."""
    _, added = fetch(project, vintage=vintage, **options)
    return check_vintage(project, vintage).inputs, {note.code: note for note in added.notes}


def assert_same_growth(volume, economy, codes):
    true = economy["annual"].pivot(index="year", columns="region", values="volume")
    true = true.rename(columns=codes)[volume.columns]
    assert volume.pct_change().to_numpy()[1:] == pytest.approx(true.pct_change().to_numpy()[1:])


@pytest.mark.slow
def test_fetch_then_run_gives_a_release(tmp_path, server, economy):
    project = local_project(tmp_path, "spain", server.server_port)
    no_news = ["fetch", "--series", "national"]
    for command in (["fetch", "spain", "--vintage", VINTAGE], no_news, ["run", "--no-report"]):
        with pytest.raises(SystemExit) as ended:
            main([*command, "--project", str(project.root)])
        assert ended.value.code == 0
    gdp = project.release(VINTAGE).table("gdp")
    assert sorted(set(gdp["region"])) == sorted(CODES.values())
    assert gdp["period"].max() == economy["national"]["period"].max()
    inputs = check_vintage(project, VINTAGE).inputs
    industry = economy["indicators"].query("region == 'R3' and indicator == 'industry'")["value"]
    assert inputs.series["ES23", "IPI"].tolist() == industry.tolist()
    assert all(map(project.release(VINTAGE).has, ("value_added", "subregion_gdp", "per_head")))
    assert inputs.meta.keys() == INE_TABLES.keys()
    assert_same_growth(inputs.volume, economy, CODES)
    assert inputs.nominal.sum(axis=None) == pytest.approx(economy["annual"]["nominal"].sum())
    raw = [json.loads(path.read_bytes()) for path in project.folder(VINTAGE).glob("raw/ine-*.json")]
    assert server.replies[NATIONAL] in raw and VOLUME not in server.asked


@pytest.mark.slow
def test_spains_accounts_come_from_eurostat_if_ines_tables_are_gone(project, server, economy):
    del server.replies["DATOS_TABLA/80111"], server.replies["DATOS_TABLA/80109"]
    inputs, notes = fetched(project)
    assert_same_growth(inputs.volume, economy, CODES)
    assert inputs.provisional.all(axis=1).tolist() == [False] * (len(inputs.volume) - 1) + [True]
    assert "answered 404" in notes["services.fell_back"].reason


@pytest.mark.slow
def test_any_member_states_accounts_come_from_eurostat(portugal, server, economy):
    for key in (VOLUME, NOMINAL):  # a code that fell out of use after its first year
        closed = server.replies[key].head(1).assign(geo="PT16")
        server.replies[key] = pd.concat([server.replies[key], closed])
    inputs, notes = fetched(portugal, name="Portugal")
    assert inputs.regions["name"].to_dict() == {x: f"Name of {x}" for x in PORTUGAL.values()}
    assert inputs.nation == "PT"
    assert inputs.national["volume"].tolist() == economy["national"]["volume"].tolist()
    assert notes["downloads.closed_code"]["regions"] == ("PT16",)


@pytest.mark.slow
def test_sectors_provinces_and_people_are_fetched_too(detailed, economy):
    inputs, notes = fetched(detailed)
    assert "services.not_fetched" not in notes
    cells = inputs.annual_sectors
    assert set(cells["sector"]) == {"A", "B-E", "F", "G-J", "K-N", "O-U"}
    assert_same_growth(panel(cells[cells["sector"] == "F"], "volume"), economy, PORTUGAL)
    assert inputs.national_sectors.dropna()["sector"].nunique() == 10
    assert set(inputs.subregions.query("parent == 'PT11'")["region"]) == {"PT111", "PT112"}
    assert inputs.population.groupby("region")["population"].max()["PT111"] == 300_000
    assert fetch(detailed, vintage=LATER)[1].tables == ()


@pytest.mark.slow
def test_an_optional_table_that_would_not_read_is_left_out_whole(detailed, server):
    table = server.replies["namq_10_a10"]
    table["value"] *= np.where(table["nace_r2"] == "L", -1, 1)
    inputs, notes = fetched(detailed)
    assert inputs.national_sectors is None and inputs.annual_sectors is not None
    assert notes["services.not_fetched"].indicator.startswith("national_sectors")


SERVED = {
    "an older base": lambda table: table.replace({"I20": "I15"}),
    "a base to come": lambda table: table.replace({"I20": "I25"}),
    "rates alone": lambda table: table.query("unit == 'PCH_PRE'"),
    "rates for one region": lambda table: table.query("unit == 'PCH_PRE' or geo != 'PT15'"),
    "a stale index beside it": lambda table: pd.concat(
        [table.replace({"I20": "I15"}), table.query("unit == 'I20' and time < 2020")]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("served", SERVED)
def test_volumes_are_taken_in_whichever_unit_is_served(portugal, server, economy, served):
    server.replies[VOLUME] = SERVED[served](server.replies[VOLUME])
    server.replies["namq_10_gdp"] = server.replies["namq_10_gdp"].replace({"SCA": "SA"})
    assert_same_growth(fetched(portugal)[0].volume, economy, PORTUGAL)
    assert fetch(portugal, vintage=LATER)[1].tables == ()


@pytest.mark.slow
def test_a_region_with_no_volumes_is_deflated_and_not_dropped(portugal, server):
    server.replies[VOLUME] = server.replies[VOLUME].query("geo != 'PT11'")
    inputs, notes = fetched(portugal)
    assert inputs.volume["PT11"].notna().all()
    assert notes["downloads.nations_deflator"]["regions"] == ("PT11",)


@pytest.mark.slow
def test_part_of_a_country_is_refused(portugal, server):
    for key in (VOLUME, NOMINAL):
        server.replies[key] = server.replies[key].query("geo != 'PT11'")
    with pytest.raises(InputError, match=r"PT15, PT20\) make up \d\d% of national nominal GDP"):
        fetch(portugal, vintage=VINTAGE)
    assert not portugal.vintages()


@pytest.mark.slow
def test_a_list_that_asks_for_a_retired_base_is_told_of_the_current_one(portugal):
    path = list_path(portugal)
    path.write_text(path.read_text("utf-8").replace("gvagr?", "gvagr?unit=I15&"), "utf-8")
    with pytest.raises(InputError, match=r"(?s)holds no figures.*differs from this version's"):
        fetch(portugal, vintage=VINTAGE)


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
    "unavailable": ((503, b"down", {}), "answered 503, in 3 attempts. Try again"),
    "empty body": ((200, b"", {}), "is empty, in 3 attempts. Check the request"),
    "half of the JSON": ((200, b'{"Data": [{"An', {}), "part way"),
    "cut connection": ((200, b"{", {"Content-Length": 999}), "was cut"),
    "maintenance page": ((200, b"<html>Back soon</html>", {}), "web page"),
    "silence": ((None, b"", {}), "no answer within"),
}


@pytest.mark.slow
@pytest.mark.parametrize("failure", PASSING)
def test_a_passing_failure_is_retried_with_longer_waits_and_then_given_up(
    project, server, waits, failure
):
    mishap, message = PASSING[failure]
    server.mishaps[NATIONAL] = [mishap] * 5
    with pytest.raises(InputError, match=message):
        fetch(project, vintage=VINTAGE)
    assert waits == [5, 10] and not list((project.root / "vintages").iterdir())
    assert fetch(project, vintage=VINTAGE)[1].tables


@pytest.mark.slow
@pytest.mark.parametrize(
    "queued",
    [
        (200, {"status": "Petición en proceso. Actualice página pasados unos minutos."}, {}),
        (413, {"warning": {"status": 413, "label": "ASYNCHRONOUS_RESPONSE"}}, {}),
    ],
    ids=["INE", "Eurostat"],
)
def test_a_queued_request_is_waited_for_half_an_hour(portugal, server, waits, queued):
    server.mishaps[VOLUME] = [queued] * 100
    with pytest.raises(InputError, match="still queued after 30 minutes"):
        fetch(portugal, vintage=VINTAGE)
    assert sum(waits) == 1800 and fetch(portugal, vintage=VINTAGE)[1].tables


@pytest.mark.slow
def test_the_wait_that_a_service_asks_for_is_kept(portugal, server, waits):
    server.mishaps[VOLUME] = [(429, b"", {"Retry-After": 42})]
    fetch(portugal, vintage=VINTAGE)
    assert waits == [42]


LASTING = {
    "no such dataset": ((404, {"error": [{"label": "ERR_NOT_FOUND"}]}, {}), "ERR_NOT_FOUND"),
    "too large at Eurostat": ((413, {"error": {"label": "EXTRACTION_TOO_BIG"}}, {}), "TOO_BIG"),
    "too large, in XML": (
        (413, b"<S:Fault><faultstring>EXTRACTION_TOO_BIG: ...</faultstring></S:Fault>", {}),
        "TOO_BIG",
    ),
    "too large at INE": (
        (200, {"status": "No puede mostrarse por restricciones de volumen"}, {}),
        "restricciones",
    ),
    "no series": ((200, [], {}), "holds no figures"),
    "no values": (
        (200, jsonstat(pd.DataFrame({"geo": ["ES"], "time": [2020], "value": [None]})), {}),
        "holds no figures",
    ),
    "a gap": ((200, tempus("PIB", ["2020Q1", "2020Q3"], [100, 102]), {}), "no volume for 2020Q2"),
}


@pytest.mark.slow
@pytest.mark.parametrize("failure", LASTING)
def test_a_lasting_failure_of_gdp_is_not_retried_and_leaves_no_vintage(project, server, failure):
    mishap, message = LASTING[failure]
    server.mishaps[NATIONAL] = [mishap]
    with pytest.raises(InputError, match=message):
        fetch(project, vintage=VINTAGE)
    assert server.asked.count(NATIONAL) == 1 and not list((project.root / "vintages").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["gone", "cut", "renamed", "another series"])
def test_an_indicator_that_fails_keeps_its_figures_and_the_rest_come_in(project, server, failure):
    before, _ = fetched(project)
    renamed = [tempus("Aragón. Otro.", ["2020-01"], [1])]
    other = json.loads(json.dumps(server.replies[NIGHTS]).replace("Pernoctaciones", "Índice"))
    other = [x | {"Nombre": x["Nombre"].replace("Total", "Total industria")} for x in other]
    server.mishaps[INDUSTRY] = 9 * [
        {
            "gone": (404, b"", {}),
            "cut": PASSING["cut connection"][0],
            "renamed": (200, renamed, {}),
            "another series": (200, other, {}),
        }[failure]
    ]
    _, same = fetch(project, vintage=LATER)
    assert same.tables == () and [note.indicator for note in same.notes] == ["IPI"]
    server.replies[NIGHTS][0]["Data"][0]["Valor"] += 1
    after, notes = fetched(project, LATER)
    assert after.series["ES30", "IPI"].equals(before.series["ES30", "IPI"])
    assert after.series["ES23", "PER"].iloc[-1] == before.series["ES23", "PER"].iloc[-1] + 1
    assert (notes["services.not_fetched"].indicator, notes["services.not_fetched"].severity) == (
        "IPI",
        "warning",
    )
    with pytest.raises(InputError, match="IPI: "):
        fetch(project, vintage="2026-03-30", series=["IPI"])


@pytest.mark.slow
def test_a_service_that_is_down_is_not_asked_for_every_indicator(project, server):
    fetch(project, vintage=VINTAGE)
    server.asked.clear()
    for table, _ in INE_TABLES.values():
        server.mishaps[f"DATOS_TABLA/{table}"] = [PASSING["cut connection"][0]] * 3
    _, added = fetch(project, vintage=LATER)
    assert len(added.notes) == len(INE_TABLES) and NIGHTS not in server.asked


@pytest.mark.slow
def test_a_service_that_refuses_connections_is_an_input_error(tmp_path, waits):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="connection failed"):
            fetch(local_project(tmp_path, "PT", deaf.getsockname()[1]))


class HangsUp(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.recv(1 << 16)


@pytest.mark.slow
def test_a_handshake_that_is_cut_is_retried_and_no_certificate_is_blamed(tmp_path, waits):
    with socketserver.TCPServer(("127.0.0.1", 0), HangsUp) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        project = local_project(tmp_path, "PT", server.server_address[1], "https")
        with pytest.raises(InputError, match="was cut, in 3 attempts"):
            fetch(project)
        server.shutdown()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_certificate_that_is_not_trusted_is_named_and_not_retried(tmp_path, server, waits):
    pem = tmp_path / "own.pem"
    made = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -days 1"
    subprocess.run(["openssl", *made.split(), "-keyout", pem, "-out", pem], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with pytest.raises(InputError, match=r"certificate is not trusted.*self.signed"):
        fetch(local_project(tmp_path, "PT", server.server_port, "https"))
    assert waits == []


@pytest.mark.slow
def test_a_reply_that_lacks_a_region_keeps_its_old_series_and_says_so(project, server):
    fetch(project, vintage=VINTAGE)
    del server.replies["DATOS_TABLA/70177"][0]
    server.replies["DATOS_TABLA/70177"][0]["Data"][0]["Valor"] += 1
    _, added = fetch(project, vintage="2026-02-27", series=["IPI"])
    assert added.tables == ("indicators",) and "lacks ES23" in added.notes[0].reason
    assert ("ES23", "IPI") in check_vintage(project, "2026-02-27").inputs.series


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
    assert {source.series for source in sources} >= set(ACCOUNTS)
    assert sources[0].only == (f"{code}[!Z]?",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[source]\n", "not valid TOML"),
        ('[[source]]\nseries = "x"\nwher = ["a"]', "source 1 wher: there is no such key"),
        ('[[source]]\nseries = "x"\nwhere = "a"', "a list is needed"),
        ('[[source]]\nseries = "annual.gdp"', "annual.volume"),
        ('[[source]]\nseries = "annual"\nwhere = ["a"]', "takes no slice"),
        ('[[source]]\nseries = "x"\nprefer = ["I20"]', "a dimension and a pattern"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_mistake_in_a_list_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_list(SourceFile("sources.toml", text.encode()))
