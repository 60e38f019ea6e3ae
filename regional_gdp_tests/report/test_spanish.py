"""Nothing that a Spanish reader is handed is in English, whatever notes the release has."""

import io
import re
from dataclasses import replace
from string import Formatter

import openpyxl
import pandas as pd
import pytest

from regional_gdp.notes import Note, notes_table
from regional_gdp.notes.wording import catalogue, entry
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.report import Publication, bulletin_html, report_html, workbook_bytes
from regional_gdp_tests.economies import small
from regional_gdp_tests.report.releases import page_data, released, text_of, with_sectors

# No English sentence gets far without one of these, and none is a Spanish word.
ENGLISH = re.compile(
    r"(?<![\w.\"`{-])(the|of|and|is|are|was|were|in|to|for|with|by|it|its|not|from|than|that|this"
    r"|on|or|quarter|year|growth|north|south|workers)(?![\w\"`=-]|\.\w| =)",
    re.IGNORECASE,
)


def english(texts):
    return [text for text in texts if ENGLISH.search(text)]


def every_note():
    def sample(code, name, spec):
        if name == "note":
            return Note("methods.national")
        term = next(iter(entry(code).terms), "")
        return {"term": term, "period": "2020Q1 to 2020Q4"}.get(spec, 1234.5 if "f" in spec else 12)

    for subject, entries in catalogue().items():
        for code in (f"{subject}.{name}" for name in entries if name != "terms"):
            blanks = Formatter().parse(entry(code).sentences["en"])
            fields = {name: sample(code, name, spec) for _, name, spec, _ in blanks if name}
            yield Note(code, "2020Q1 to 2020Q2", "employment", "R1", "inputs", fields=fields)


@pytest.fixture(scope="module")
def noted(release):
    notes = {"notes": notes_table(every_note())}
    return with_sectors(Publication(release, ReportSettings("es"), supplied=notes))


def test_the_search_for_english_finds_the_english_report(noted):
    notes = replace(noted, options=ReportSettings("en")).notes
    assert len(english(notes["reason"])) > 0.85 * len(notes) > 150


def test_no_note_of_any_code_is_in_english_in_the_report(noted):
    page = report_html(noted)
    data = page_data(page)
    notes = data["sections"]["checks"]["notes"]
    assert len(notes) == len(noted.table("notes"))
    assert english(note[key] for note in notes for key in ("reason", "place")) == []
    assert english([*text_of(page).split(". "), *data["indicatorNames"].values()]) == []
    reasons = " ".join(note["reason"] for note in notes)
    assert "1234,5" in reasons and not re.search(r"1,?234\.5|\dQ\d", reasons)


def test_no_phrase_of_the_report_is_in_english(noted):
    parts = page_data(report_html(noted))["words"].values()
    phrases = [phrase for part in parts for phrase in part.values() if isinstance(phrase, str)]
    assert english(re.sub(r"\{\w+\}", "", phrase) for phrase in phrases) == []


def test_nothing_in_the_bulletin_or_the_workbook_is_in_english(noted):
    assert english(text_of(bulletin_html(noted)).split(". ")) == []
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(noted)), read_only=True)
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    assert english(cell for cell in cells if isinstance(cell, str)) == []


def test_a_note_stored_with_no_code_keeps_its_sentence_and_is_marked_as_english(noted):
    stored = noted.table("notes").head(1).drop(columns=["code", "doubt", "fields"])
    notes = replace(noted, supplied={"notes": stored}).notes
    assert notes[["reason", "untranslated"]].to_numpy().tolist() == [[stored["reason"][0], True]]


def test_names_come_from_the_settings_then_the_inputs_then_the_glossary(tmp_path):
    tables = small()
    tables["indicators_meta"]["name_es"] = pd.Series(["Empleo", "Fábricas"])
    tables["indicators_meta"]["unit"] = "nights"
    own = {"industry": "IPI", "R1": "Zamora", "Region 2": "Ávila", "North": "Cornisa", "F": "Obras"}
    options = ReportSettings("es", names={"es": own, "en": {"R3": "Not this"}})
    publication = Publication(released(tmp_path, tables, method="national"), options)
    assert {code: own[:2] for code, own in publication.indicators.items()} == {
        "employment": ("Empleo", "pernoctaciones"),
        "industry": ("IPI", "pernoctaciones"),
        "hotels": ("Pernoctaciones hoteleras", "pernoctaciones"),
    }
    assert list(publication.names) == ["Ávila", "Region 3", "Region 4", "Zamora"]
    groups = page_data(report_html(publication))["sections"]["figures"]["groups"]
    assert (groups["names"], groups["groupings"]) == (["Cornisa", "Sur"], ["macrorregión"] * 2)
    assert list(with_sectors(publication).sector_names.values()) == [
        "Agricultura",
        "Industria",
        "Obras",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report.html", "bulletin.html"])
def test_nothing_that_the_browser_shows_is_in_english(visit, whole, name):
    page = visit(whole[1]["es"] / name)
    texts = page.evaluate(
        """() => {
          const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
          const labelled = [...document.querySelectorAll("[aria-label], [title]")];
          const texts = labelled.map((element) => element.ariaLabel ?? element.title);
          while (walker.nextNode()) {
            const node = walker.currentNode;
            if (!node.parentNode.closest("script, noscript")) texts.push(node.data);
          }
          return texts;
        }"""
    )
    assert len(texts) > 100 and english(set(texts)) == []
