"""Chapter VIII: the two deviating networks, and the estimates for Venezuela repeated in them."""

from typing import Any

from stablepop_sym.book.chapter_7 import (
    BOX,
    CHILDREN_AND_GROWTH,
    GRAPH,
    ROW,
    ROW_OF_TABLE,
    life_expectancies,
    model,
    ranges,
    row,
)
from stablepop_sym.book.record import example_of
from stablepop_sym.models.life_tables import SERIES


def _in_all_three(name: str, *values: str) -> list[Any]:
    return [x for series in SERIES for x in life_expectancies(name, values, 3, series)]


EXAMPLES = (
    example_of(
        "VIII-upward-L80-R3",
        "table VIII.2",
        f"upward level 80 at R' = 3: {ROW_OF_TABLE}",
        "45.7 50.6 3.7 45.5 13.5 32.0 7.9 53.6 38.5",
        lambda: row(model(80, "upward", grr=3)),
        ROW,
    ),
    example_of(
        "VIII-downward-L80-R3",
        "table VIII.3",
        f"downward level 80 at R' = 3: {ROW_OF_TABLE}",
        "47.0 48.5 4.5 42.8 6.3 36.5 11.0 43.1 45.9",
        lambda: row(model(80, "downward", grr=3)),
        ROW,
    ),
    example_of(
        "VIII-Venezuela-box-upward",
        "graph VIII.4",
        "the ranges of e₀ and R' in Venezuela in the upward network, from the ages of those over 5",
        "29 57 3.0 3.0",
        lambda: ranges(BOX, "upward"),
        GRAPH,
        "R' is said to stay close to 3.0, but it runs from 2.6 to 3.4 over the rectangle.",
        "30.2 59.0 2.56 3.38",
    ),
    example_of(
        "VIII-Venezuela-downward",
        "graph VIII.5",
        "no population of the downward network has the ages of Venezuela, so e₀ and R' have no range",
        "- - - -",
        lambda: ranges(BOX, "downward"),
        GRAPH,
    ),
    example_of(
        "Venezuela-u15-r-upward",
        "graph VIII.11",
        "the ranges of e₀ and R' in Venezuela in the upward network, from the share under 15 and growth",
        "37 42 2.8 3.1",
        lambda: ranges(CHILDREN_AND_GROWTH, "upward"),
        0.05,  # The book gives whole years, from a graph through levels that are 12 years apart.
    ),
    example_of(
        "Venezuela-u15-r-downward",
        "graph VIII.11",
        "the ranges of e₀ and R' in Venezuela in the downward network, from the share under 15 and growth",
        "45 50 2.6 2.8",
        lambda: ranges(CHILDREN_AND_GROWTH, "downward"),
        GRAPH,
    ),
    example_of(
        "VIII-gain-1949-59",
        "section VIII.G",
        "e₀ in Venezuela in 1948-1950 and 1958-1960 from the deaths of the old: intermediate, upward, downward",
        "48.0 60.0 46.4 57.2 58.2 66.4",
        lambda: _in_all_three("deaths:60+/5+", "0.339", "0.439"),
        GRAPH,
    ),
    example_of(
        "VIII-e0-1943",
        "section VIII.G",
        "every e₀ that the deaths of the old give Venezuela in 1943: intermediate, upward twice, downward",
        "41.0 - 34.8 53.0",
        lambda: _in_all_three("deaths:60+/5+", "0.2889"),
        GRAPH,
        "The upward network folds, so the share is met twice there; the book reads only the higher solution.",
        "40.9 24.8 33.4 51.2",
    ),
    example_of(
        "VIII.18",
        "table VIII.18",
        "e₀ in Venezuela from the death rate above age 9.5, at R' = 3: intermediate, upward, downward",
        "38.9 36.8 43.4",
        lambda: _in_all_three("death-rate:9.5+", "0.0157"),
        0.015,
        "The upward figure is printed as 36.8, where the book's own table VIII.17 gives 34.8.",
        "38.4 34.8 43.4",
    ),
)
