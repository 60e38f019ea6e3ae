"""The simulated regions: their codes, names, groups, sizes and reliance on tourism."""

import numpy as np
import pandas as pd

_MARK = " (simulated)"
NATION = "ES"

# Sizes are shares of GDP in 2010, from Cuevas, Quilis and Espasa (2011), annex 2, which gives
# Ceuta and Melilla together. Reliance on tourism (1 is ordinary) is made up.
_SPAIN = (
    ("ES11", "Galicia", "North", 5.2, 0.8),
    ("ES12", "Principado de Asturias", "North", 2.2, 0.9),
    ("ES13", "Cantabria", "North", 1.3, 0.9),
    ("ES21", "País Vasco", "North", 6.3, 0.9),
    ("ES22", "Comunidad Foral de Navarra", "North", 1.8, 0.8),
    ("ES23", "La Rioja", "North", 0.7, 0.8),
    ("ES24", "Aragón", "North", 3.1, 0.8),
    ("ES30", "Comunidad de Madrid", "Centre", 17.9, 1.0),
    ("ES41", "Castilla y León", "Centre", 5.4, 0.8),
    ("ES42", "Castilla-La Mancha", "Centre", 3.4, 0.7),
    ("ES43", "Extremadura", "Centre", 1.7, 0.7),
    ("ES51", "Cataluña", "East", 18.6, 1.1),
    ("ES52", "Comunitat Valenciana", "East", 9.6, 1.0),
    ("ES53", "Illes Balears", "East", 2.5, 2.0),
    ("ES61", "Andalucía", "South", 13.5, 1.0),
    ("ES62", "Región de Murcia", "South", 2.6, 0.8),
    ("ES63", "Ceuta", "South", 0.16, 0.6),
    ("ES64", "Melilla", "South", 0.14, 0.6),
    ("ES70", "Canarias", "South", 3.9, 1.7),
)


def labelled(name: str) -> str:
    """Mark a name, so that no table can pass for real data once it has left its project."""
    return name + _MARK


def unlabelled(name: str) -> str:
    return name.removesuffix(_MARK)


def any_labelled(names: pd.Series) -> bool:
    return bool(names.str.endswith(_MARK).any())


def draw_regions(count: int | None, rng: np.random.Generator) -> pd.DataFrame:
    """Spain's regions, or `count` made-up ones, by code. Sizes sum to 1."""
    if count is None:
        regions = pd.DataFrame(_SPAIN, columns=["region", "name", "macro_area", "size", "tourism"])
    else:
        numbers = range(1, count + 1)
        regions = pd.DataFrame(
            {
                "region": [f"R{number:0{len(str(count))}}" for number in numbers],
                "name": [f"Region {number}" for number in numbers],
                "macro_area": ["North" if 2 * number <= count else "South" for number in numbers],
                "size": rng.lognormal(0.0, 0.9, count),
                "tourism": rng.lognormal(0.0, 0.3, count).clip(0.5, 2.2),
            }
        )
    return regions.set_index("region").assign(
        name=lambda table: table["name"].map(labelled),
        macro_area=lambda table: table["macro_area"].map(labelled),
        size=lambda table: table["size"] / table["size"].sum(),
    )
