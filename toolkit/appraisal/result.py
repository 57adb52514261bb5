"""What an appraisal returns, and how it is read from its folder."""

import html
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from hyperpool.results import folder as files
from hyperpool.results.record import AppraisalRecord, Figure

BRIEF = "brief.html"
_FIGURE_IN_A_BRIEF = r"(?s)<div><dt>(.*?)</dt><dd>(.*?)<small>(.*?) in the central case<br>(.*?)</small>"


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal:
    """`table` is `appraisal.csv`, `fleets` has each fleet that was tried, and `brief` is the page's path.

    `designs`, `draws` and `groups` are the files of those names. They are empty if a release up to 1.3.1 made it.
    """

    table: pd.DataFrame
    fleets: pd.DataFrame
    brief: Path
    headline: str
    cautions: list[str]
    figures: pd.DataFrame  # the answer as text: each figure's range, its central value and a remark
    remarks: list[str]
    designs: pd.DataFrame = field(default_factory=pd.DataFrame)
    draws: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return f"<Appraisal: {self.headline}>"

    def _repr_html_(self) -> str:
        words = (self.headline, *self.cautions, *self.remarks)
        return "".join(f"<p>{html.escape(said)}</p>" for said in words) + self.figures.to_html()

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "Appraisal":
        """Read a saved appraisal."""
        path = files.as_folder(folder)
        record = files.read_record(path, AppraisalRecord)
        answer = record.appraisal
        table = files.read_table(path, "appraisal.csv", record).fillna({"assumption": ""})
        rows = [dict(figure) for figure in answer.figures or _figures_in_the_brief(path)]
        figures = pd.DataFrame(rows, columns=list(Figure.model_fields)).set_index("name").rename_axis(None)
        names = [name for name in ("designs", "draws", "groups") if f"{name}.csv" in record.files]
        return cls(
            table,
            files.read_table(path, "fleets.csv", record),
            (path.parent if answer.is_part else path) / BRIEF,
            answer.headline,
            answer.cautions,
            figures if len(answer.designs) > 1 else figures.drop(columns="design"),
            answer.remarks,
            **{name: files.read_table(path, f"{name}.csv", record) for name in names},
        )


def _figures_in_the_brief(folder: Path) -> list[Figure]:
    """1.3.0 kept the answer's figures nowhere else."""
    found = re.findall(_FIGURE_IN_A_BRIEF, files.read_text(folder, BRIEF))
    return [Figure(**dict(zip(Figure.model_fields, map(html.unescape, cells), strict=False))) for cells in found]
