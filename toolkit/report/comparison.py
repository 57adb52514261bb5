"""The page of a comparison, ready to be written."""

from hyperpool.planning.comparison import Comparison, moves, side_by_side, winners
from hyperpool.planning.service_comparison import service_figures, service_moves, service_winners
from hyperpool.report.page import render
from hyperpool.results.words import label


def of_comparison(comparison: Comparison) -> dict[str, str]:
    levels, people = list(dict.fromkeys(comparison.indicators["level"])), comparison.travellers
    people = people[people["level"] == levels[-1]].set_index("trip")
    shown = people[["kind_a", "kind_b"]].map(label).set_axis(["in A", "in B"], axis=1)
    shown["gain"] = people["gain"].map("{:+,.2f}".format)
    order = people.sort_values("gain", kind="stable")
    if services := comparison.kind == "service":
        figures = {"The services": service_figures(comparison)}
    else:
        figures = {f"The {label(level)} level": side_by_side(comparison, level) for level in reversed(levels)}
    page = render(
        "comparison.html",
        comparison=comparison,
        differing=comparison.parameters.set_index("key").set_axis(["A", "B"], axis=1),
        services=services,
        figures=figures,
        winners=(service_winners if services else winners)(comparison),
        moves=(service_moves if services else moves)(comparison),
        extremes={
            "gained": shown.loc[order.index[order["outcome"] == "gained"][::-1][:10]],
            "lost": shown.loc[order.index[order["outcome"] == "lost"][:10]],
        },
    )
    return {"report.html": page}
