"""The page's two long tasks: making trips from residents, and calibrating."""

from collections.abc import Sequence
from contextlib import suppress

from hyperpool.app.frame import Page
from hyperpool.app.job_panel import JobPanel
from hyperpool.app.jobs import Job
from hyperpool.app.pages.town_commands import FIT, MADE, NOT_OF_TRIPS, calibrating, flag_in, making_trips
from hyperpool.app.pages.town_fields import typed_field
from hyperpool.app.pages.town_parts import Changes, Part, columns_of
from hyperpool.app.routes import file_url
from hyperpool.app.widgets import Refusal, box, button, hint, link_button, note, text
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.errors import heard
from hyperpool.parameters import Parameters
from hyperpool.results.folder import read_record
from hyperpool.results.record import CalibrationRecord


def without_the_fit(page: Page) -> Changes:
    """Return the change that drops the page's own fit, which holds only for the roads and trips that it was made on."""
    return {"config": None} if page.now.get("config") == FIT else {}


def changes_for_trips(page: Page, names: list[str]) -> Changes:
    """Return the changes that bring other trips, or none. What was said of the old file does not pass to the new."""
    now, job = page.now, page.jobs.get("demand")
    name = next(iter(names), None)
    changes: Changes = {"trips": name} | ({"share": None, "shares": None} if name else {})
    if "trips" in now.project and name != now.get("trips"):
        columns = {role: own for role, own in columns_of(now).items() if role in NOT_OF_TRIPS}
        changes |= {"reading.scale": None, "reading.column": columns or None, "reading.where": None}
    if name != now.get("trips"):
        changes |= without_the_fit(page)
    if job and (share := float(flag_in(job.arguments, "share") or 1)):
        if name == MADE and share != 1:
            changes["reading.scale"] = (1 if "trips" in now.project else now.get("reading.scale", 1)) / share
        elif name is None and now.get("trips") == MADE:  # back to what they were made from
            changes |= {"share": None if share == 1 else share, "shares": flag_in(job.arguments, "shares")}
    return changes


def making_of_trips(page: Page, trips: Part, residents: Part) -> None:
    """Add the making of trips, which shows while the project has residents and no trips."""

    async def use(job: Job | None) -> None:
        if job and job.status == "done" and "trips" not in page.now.project and _is_of(job, making_trips(page.now)):
            await trips.propose(changes_for_trips(page, [MADE]), refusal, anew=True)

    def state() -> tuple[bool, bool]:
        job = page.jobs.get("demand")
        is_made = job and job.status == "done" and list(job.arguments) == making_trips(page.now)
        return bool(job and job.is_active), bool(is_made and (page.workspace.folder / MADE).exists())

    def buttons() -> None:
        is_active, is_made = state()
        with box("app-row"):
            if is_made:
                button("Use the trips that were made", lambda: use(page.jobs.get("demand")))
            elif not is_active:
                button("Make trips now", lambda: page.start("demand", "Making trips", making_trips(page.now), refusal))

    def follow() -> None:
        keys = page.now.project
        section.set_visibility("trips" not in keys and ("residents" in keys or "population" in keys))

    with box("app-stack town-making") as section:
        hint("Each appraisal makes a day's trips from the residents. Make them now to see, pool or keep them.")
        typed_field(page, residents, "share", "Part of the residents to draw", "1, or 0.1 in a large town")
        page.live(buttons, state)
        refusal = Refusal()
        JobPanel(page, "demand", use)
    follow()
    page.on_change(follow)


def calibration(page: Page) -> None:
    """Add the calibration, which shows while the project has trips."""

    def arguments() -> list[str]:
        job = page.jobs.get("calibrate")
        return calibrating(page.now, job.arguments if job else ())

    async def use(job: Job | None) -> None:
        if job and job.status == "done" and _is_of(job, arguments()) and _has_fitted_anything(page):
            await page.set("config", FIT, refusal)

    def state() -> tuple[str, bool, bool]:
        job = page.jobs.get("calibrate")
        return job.status if job else "", page.now.get("config") == FIT, bool(job and not _is_of(job, arguments()))

    def build() -> None:
        status, is_used, is_stale = state()
        if (job := page.jobs.get("calibrate")) and job.is_active:
            return
        fit = fit_in(page) if is_used or (status == "done" and not is_stale) else None
        if not fit:
            hint("Fits drive times and the choice of mode to your trips. Without it, each appraisal makes its own fit.")
        else:
            if not _has_fitted_anything(page):
                note("Nothing could be fitted to these trips.")
            else:
                text("✓ The project uses this fit." if is_used else "The project does not use this fit.", "town-read")
            if is_stale:
                note("The town has changed since this fit was made. Calibrate again.")
            for sentence in fit.findings:
                hint(sentence)
            for doubt in fit.doubts:
                if doubt not in fit.findings:
                    note(doubt)
        with box("app-row town-wrap"):
            label = "Calibrate again" if fit else "Calibrate"
            button(label, lambda: page.start("calibrate", "Calibration", arguments(), refusal))
            if fit:
                link_button("Open the fit's report", file_url("fit/report.html"), new_tab=True)
            if is_used:
                button("Stop using it", lambda: page.set("config", None, refusal))
            elif fit and _has_fitted_anything(page):
                button("Use this fit", lambda: use(job))

    with box("app-field town-part part-calibration") as section:
        text("Calibration", "app-label")
        with box("app-stack"):
            page.live(build, state)
            refusal = Refusal()
            JobPanel(page, "calibrate", use)
    section.set_visibility("trips" in page.now.project)
    page.on_change(lambda: section.set_visibility("trips" in page.now.project))


def fit_in(page: Page) -> CalibrationRecord | None:
    with suppress(HyperpoolError, OSError):
        return read_record((page.workspace.folder / FIT).parent, CalibrationRecord)
    return None


def _has_fitted_anything(page: Page) -> bool:
    with suppress(HyperpoolError, OSError), heard(silently=True):
        return bool(Parameters.read(page.workspace.folder / FIT).calibration.fitted)
    return False


def _is_of(job: Job, arguments: Sequence[str]) -> bool:
    """Say whether a job read the same town as this command would. Parameters may differ."""
    old, new = ([word for word in own if not word.startswith("--set=")] for own in (job.arguments, arguments))
    return old == new
