"""The page Town: the roads, and who travels on them."""

from hyperpool.app.fields import file_field
from hyperpool.app.frame import Page
from hyperpool.app.maps import town_map
from hyperpool.app.widgets import empty_state, link_button, title


def build(page: Page) -> None:
    def show_map() -> None:
        if page.now.city:
            town_map()
        else:
            empty_state("No town yet", "Upload its roads, such as an extract of OpenStreetMap.")

    title("Town", "The roads, and who travels on them.")
    file_field(page, "city", "Roads", (".pbf", ".osm", ".graphml", ".xml", ".gz", ".zip"))
    file_field(page, "trips", "Trips", (".csv", ".parquet", ".xlsx", ".gz", ".zip"))
    with page.foot:
        link_button("Next: draw designs", "/designs", primary=True)
    with page.main:
        page.live(show_map, lambda: page.workspace.roads_version(page.now))
