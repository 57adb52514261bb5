"""Our writer of CSV gives the bytes that pandas does."""

import numpy as np
import pandas as pd
import pytest

from hyperpool.results.csv import escaped, read_csv, text_columns, write_csv

WORDS = ["", "a,b", 'say "x"', "two\nlines", "cr\r", "=1+1", "'q", " é ", "007", "-5", None]


def table(seed, count=300):
    random = np.random.default_rng(seed)
    floats = random.normal(size=count) * 10.0 ** random.integers(-12, 20, count)
    columns = {
        "floats": floats,
        "rounded, too": np.r_[random.normal(0, 500, count - 5).round(seed), 0.0, -0.0, np.nan, np.inf, -np.inf],
        "=single": floats.astype(np.float32),
        "whole": random.integers(-(2**62), 2**62, count),
        "gaps": pd.array(random.choice([1, 2, None], count), "Int64"),
        "truths": random.random(count) < 0.5,
        "maybe": pd.array(random.choice([True, False, None], count), "boolean"),
        "words": pd.Series(random.choice(WORDS, count), dtype="str"),
        "anything": pd.Series(random.choice(np.array([*WORDS, 1, 1.0, True, np.nan], object), count), dtype=object),
        "nothing": pd.Series([None] * count, dtype=object),
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("rows", [*map(table, range(4)), table(0)[:0], table(1)[["words"]], table(2)[["rounded, too"]]])
def test_the_bytes_are_those_of_pandas(rows, tmp_path, monkeypatch):
    monkeypatch.setattr("hyperpool.results.csv._ROWS_AT_ONCE", 128)
    write_csv(rows, tmp_path / "ours.csv")
    safe = rows.assign(
        **{name: rows[name].map(lambda cell: escaped(str(cell)), "ignore") for name in text_columns(rows)}
    )
    assert (tmp_path / "ours.csv").read_bytes() == safe.rename(columns=escaped).to_csv(
        index=False, lineterminator="\r\n"
    ).encode()


@pytest.mark.parametrize(
    ("written", "read"),
    [(["a,b", 'say "é"', "two\nlines", "=1", "'q", " x"],) * 2, (["a", "a", ""], ["a", "a.1", "Unnamed: 2"])],
)
def test_awkward_names_of_columns_are_read_back(written, read, tmp_path):
    write_csv(pd.DataFrame([range(len(written))], columns=written), tmp_path / "table.csv")
    assert read_csv(tmp_path / "table.csv", []).to_dict("records") == [{name: n for n, name in enumerate(read)}]
