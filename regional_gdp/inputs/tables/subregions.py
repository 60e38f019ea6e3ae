"""Placing each subregion in its one parent, and naming it."""

import pandas as pd

from regional_gdp.inputs import files
from regional_gdp.inputs.layout.columns import relabel
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import one_spelling


def with_parents(figures: pd.DataFrame, gazetteer: Gazetteer, reading: Reading) -> pd.DataFrame:
    """Records with their parent's code and a name. The gazetteer learns the subregions."""
    figures = one_spelling(figures, "region", reading)
    files.check_limit(reading.file, figures["region"].nunique(), files.MAX_REGIONS, "subregions")
    labels = figures["parent"].array
    codes = [gazetteer.find(label) or "" for label in labels.categories]
    figures = figures.assign(written=labels, parent=relabel(labels.codes, codes))
    orphans = ~figures["parent"].isin(list(gazetteer.names))
    reading.refuse(
        figures[orphans].drop_duplicates(["region", "written"]),
        lambda at: (
            f"the parent of {at.region} does not exist. {gazetteer.no_match(at.written)} "
            "Correct it, or remove the subregion's rows."
        ),
    )
    families = figures[~orphans].drop_duplicates(["region", "parent"])
    families = families.astype({"region": object, "parent": object})
    first = families.drop_duplicates("region").set_index("region")
    reading.refuse(
        families[families.duplicated("region")],
        lambda at: (
            f"{at.region} is in two parents, {first['parent'][at.region]} (row "
            f"{first['row'][at.region]}) and {at.parent}. A subregion lies in one region: correct "
            "the parent, or give each part a code of its own."
        ),
    )
    alone = ~families.duplicated("parent", keep=False)
    taken = families["region"].isin([*gazetteer.names, gazetteer.nation])
    reading.refuse(
        families[taken & ~(alone & (families["region"] == families["parent"]))],
        lambda at: (
            f"{at.region} is a region or the nation, and cannot be a part of {at.parent} beside "
            "others. Remove a total's rows, or give the subregion another code."
        ),
    )
    sizes = figures.groupby("region", observed=True)["nominal"].transform("count")
    reading.refuse(
        figures[sizes == 0].drop_duplicates("region"),
        lambda at: f"{at.region} has no nominal GDP, and so no weight. Give it for some year.",
    )
    given = figures[figures["name"] != ""].groupby("region", observed=True)["name"].last()
    parents = first["parent"].to_dict()
    only = set(families["region"][alone])
    areas = gazetteer.country.areas if gazetteer.country else {}
    names = {
        code: given.get(code)
        or (gazetteer.part_of(code) or ("", ""))[1]
        or (gazetteer.names[parent] if code in only else areas.get(code, code))
        for code, parent in parents.items()
    }
    gazetteer.learn_subregions(names, parents)
    return figures.assign(name=figures["region"].astype(object).map(names))[~orphans]
