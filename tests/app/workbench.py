"""The real command, with one more page that holds each shared widget. So these are tested apart from any page."""

from hyperpool.cli.main import main


def build(page):
    from hyperpool.app.fields import all_parameters, file_field, parameter_field
    from hyperpool.app.job_panel import JobPanel
    from hyperpool.app.maps import town_map
    from hyperpool.app.widgets import button, text, title

    title("Workbench", "Each shared widget.")
    parameter_field(page, "service.max_delay")
    parameter_field(page, "service.dispatch", design="All")
    file_field(page, "stops", "Stops", [".csv"])
    all_parameters(page)
    heard = text("", "heard")
    pool = ["pool", "roads", "trips.csv", "--engine", "memory", "--set", "search.effort=quick", "--out", "pooling"]
    with page.foot:
        JobPanel(page, "work", lambda job: heard.set_text(f"ended as {job.status}"))
        button("Pool", lambda: page.start("work", "Pooling", pool), primary=True)
        button("Fail", lambda: page.start("work", "Pooling", [*pool[:2], "<b>.csv", *pool[3:]]))
        button("Appraise", lambda: page.start("work", "Appraisal", ["appraise", "project.toml", "--out", "brief"]))
    with page.main:
        roads = town_map().when("pick", lambda picked: heard.set_text(f"picked {picked['id']}"))
    point = {"type": "Point", "coordinates": [5.02, 52.01]}
    roads.call("setLayer", "hubs", {"type": "Feature", "geometry": point, "properties": {"id": "hub"}}, {"radius": 9})


if __name__ == "__main__":
    import os

    os.environ["MATPLOTLIB"] = "false"
    from hyperpool.app.pages import BUILDERS

    BUILDERS["workbench"] = build
    main()
