"""The page of a comparison, ready to be written."""

from hyperpool.planning.comparison import Comparison, moves, side_by_side, winners
from hyperpool.report.page import render
from hyperpool.results.words import label


def of_comparison(comparison: Comparison) -> dict[str, str]:
    levels, people = list(dict.fromkeys(comparison.indicators["level"])), comparison.travellers
    people = people[people["level"] == levels[-1]].set_index("trip")
    shown = people[["kind_a", "kind_b"]].map(label).set_axis(["in A", "in B"], axis=1)
    shown["gain"] = people["gain"].map("{:+,.2f}".format)
    order = people.sort_values("gain", kind="stable")
    page = render(
        "comparison.html",
        comparison=comparison,
        parameters=comparison.parameters.set_index("key").set_axis(["A", "B"], axis=1),
        levels={level: side_by_side(comparison, level) for level in reversed(levels)},
        winners=winners(comparison),
        moves=moves(comparison),
        extremes={
            "gained": shown.loc[order.index[order["outcome"] == "gained"][::-1][:10]],
            "lost": shown.loc[order.index[order["outcome"] == "lost"][:10]],
        },
    )
    return {"report.html": page}
