"""What the browser tests share: reading a page, and spelling figures as it should."""

import csv

PHONE = 375
MINUS = "\N{MINUS SIGN}"


def csv_rows(release, name, **where):
    with (release.folder / name).open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if where.items() <= row.items()]


def shown(value, decimals=1, point="."):
    return f"{float(value):z.{decimals}f}".replace(".", point).replace("-", MINUS)


def table_rows(page, title):
    cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f'table[aria-label^="{title}"] tbody tr').evaluate_all(cells)


def try_every_control(page):
    """Every state draws every chart, with no figure undefined and nothing wider than the page."""
    faults = """() => {
      const main = document.querySelector("main");
      const empty = main.querySelectorAll("section > .content:empty, .plot:empty");
      return [
        ...(main.innerHTML.match(/(NaN|undefined|Infinity|>null<).{0,60}/g) ?? []),
        ...[...empty].map((element) => element.closest("section").id),
        ...(document.documentElement.scrollWidth > innerWidth ? ["too wide"] : []),
      ];
    }"""
    assert page.evaluate(faults) == []
    switches = page.locator(".choice button, .controls input[type=checkbox]")
    for position in range(switches.count()):
        switches.nth(position).dispatch_event("click")
        assert page.evaluate(faults) == []


def saved(page, title, kind):
    with page.expect_download() as download:
        figure = page.locator("figure", has=page.get_by_role("heading", name=title)).first
        figure.locator("button", has_text=kind).click()
    assert download.value.suggested_filename.endswith(f".{kind.lower()}")
    return download.value.path().read_bytes()
