"""Each kind of awkward file, beside the values that it holds."""

import bz2
import datetime
import gzip
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from microcarlo.experiments import StudyError
from microcarlo.experiments.files import delimited
from microcarlo.experiments.files.frame import read_frame
from microcarlo.experiments.files.reading import Reading

rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "firm": np.repeat(["a", "b", "c", "d"], 6),
        "x": rng.normal(3, 1, 24).round(2),
        "y": rng.normal(9, 1, 24).round(2),
    }
)
CSV = DATA.to_csv(index=False)
LINES = CSV.splitlines(keepends=True)
TOTAL = f"{DATA.x.sum():.2f},{DATA.y.sum():.2f}\n"
nan = np.nan


@pytest.fixture
def read(tmp_path):
    """The frame and the account of a file, given its content or a function that writes it."""

    def read(content, uses="y ~ x", name="data.csv", **settings):
        path = tmp_path / name
        if callable(content):
            content(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = read_frame(path, uses, reading=Reading.of(settings))
        return frame, " ".join(str(one.message) for one in caught)

    return read


def column(cells, separator="\t"):
    return "".join(
        f"{i}{separator}{cell}\n"
        for i, cell in zip(["y", *range(1, 99)], ["x", *cells], strict=False)
    )


def same(frame, expected):
    pd.testing.assert_frame_equal(frame[["x", "y"]], expected[["x", "y"]].reset_index(drop=True))


def subtotals():
    blocks = [
        block.to_csv(index=False, header=False) + f"{firm} Total,{block.x.sum()},{block.y.sum()}\n"
        for firm, block in DATA.groupby("firm")
    ]
    return LINES[0] + "".join(blocks) + f"Grand Total,{TOTAL}"


def write_table(separator):
    rows = [[f'"{i + 1}"', f'"{f} co"', str(x), str(y)] for i, f, x, y in DATA.itertuples()]
    return "".join(separator.join(row) + "\n" for row in [['"firm"', '"x"', '"y"'], *rows])


ROWS = {
    "clean": (CSV, ""),
    "total": (CSV + f"Total,{TOTAL}", "row 26"),
    "total on top": (LINES[0] + f"Total,{TOTAL}" + "".join(LINES[1:]), "row 2"),
    "total without a label": (CSV + f",{TOTAL}", "row 26"),
    "total in another language": (CSV + f"Toplam,{TOTAL}", "row 26"),
    "subtotals": (subtotals(), "'a Total'"),
    "statistics": (CSV + f"Mean,{DATA.x.mean():.3f},{DATA.y.mean():.3f}\nSD,1,1\n", "rows 26-27"),
    "footnotes": (CSV + "\nSource: a survey.\nPreliminary,,\n", "rows 27-28"),
    "comments": ("# made in 2019\n# by a script\n" + CSV, "rows 1-2"),
    "units": (LINES[0] + "name,kg,%\n" + "".join(LINES[1:]), "row 2"),
    "units with gaps": (LINES[0] + ",-,(EUR)\n" + "".join(LINES[1:]), "row 2"),
    "pasted blocks": ("".join([*LINES[:9], LINES[0], *LINES[9:]]), "row 10"),
    "stray quotation marks": (
        CSV.replace("\nb,", '\n"b,', 1).replace("\nd,", '\n"d,', 1).replace(",", "\t"),
        "rows 8, 20",
    ),
    "one stray quotation mark": (CSV.replace("\nb,", '\n"b,', 1), "row 8"),
    "a remark of two lines": (CSV.replace("\nb,", '\n"moved, and\ncame back",', 1), ""),
    "ditto marks": (CSV.replace("\nb,", '\n",', 2), "rows 8-9"),
    "write.table": (write_table(" "), "row name"),
    "write.table with tabs": (write_table("\t"), "row name"),
    "aligned": (DATA.to_string(index=False), ""),
    "markdown": (
        "".join(
            f"| {line.strip().replace(',', ' | ')} |\n"
            for line in [LINES[0], "---,---,---", *LINES[1:]]
        ),
        "row 2",
    ),
    "old macintosh": (CSV.replace("\n", "\r"), ""),
    "gzip": (gzip.compress(CSV.encode()), ""),
    "bzip2": (bz2.compress(CSV.encode()), ""),
    "zip": (lambda path: zipfile.ZipFile(path, "w").writestr("data.csv", CSV), ""),
}


@pytest.mark.parametrize("block", [delimited.BLOCK, 64])
@pytest.mark.parametrize("form", ROWS)
def test_every_row_is_data_or_is_accounted_for(read, monkeypatch, form, block):
    monkeypatch.setattr(delimited, "BLOCK", block)
    monkeypatch.setattr(delimited, "_HEAD", 300 if block > 64 else 12)
    content, said = ROWS[form]
    frame, account = read(content)
    same(frame, DATA)
    assert said in account if said else not account


def test_a_row_that_only_sounds_like_a_total_is_data(read):
    oil = DATA.assign(firm=DATA.firm.replace("b", "Total"))
    frame, account = read(oil.to_csv(index=False))
    same(frame, DATA)
    assert "kept as data" in account
    same(read(DATA.assign(firm=["mean", "median"] * 12).to_csv(index=False))[0], DATA)


def test_max_is_a_name_unless_the_row_holds_the_maxima(read):
    assert len(read(CSV + "Max,3,9\n")[0]) == 25
    assert len(read(CSV + f"Max,{DATA.x.max()},{DATA.y.max()}\n")[0]) == 24


def test_a_workbooks_stored_numbers_do_not_settle_the_mark_of_its_text(read):
    with pytest.raises(StudyError, match="decimal="):
        read(DATA.assign(x="8,218").to_excel, name="data.xlsx")


def test_a_doubtful_row_is_settled_by_a_setting(read):
    text = CSV + "Total,1,2\n"
    with pytest.raises(StudyError, match=r"'Total' in row 26 .* skip=26.* keep=26"):
        read(text)
    assert (len(read(text, skip=26)[0]), len(read(text, keep=26)[0])) == (24, 25)
    assert len(read(CSV, skip="[2,4-6]")[0]) == 20


@pytest.mark.parametrize(
    ("cells", "numbers", "said"),
    [
        (["12%", "7.5%", "0%"], [0.12, 0.075, 0], "'12%' in column 'x' is read as 0.12"),
        (["$1,200.50", "$3.00", "-$4.00"], [1200.5, 3, -4], "1200.5"),
        (["1 234,5 €", "2,5 €", "3 €"], [1234.5, 2.5, 3], "1234.5"),
        (["(1.5)", "2.5", "3"], [-1.5, 2.5, 3], "-1.5"),
        (["\u22121.5", "\u20132", "\uff13.\uff15"], [-1.5, -2, 3.5], ""),
        ([".a", ".b", ".a", "3", "."], [nan, nan, nan, 3, nan], "3 of 5 rows"),
        (["1", "#DIV/0!", "..", "2"], [1, nan, nan, 2], "'#DIV/0!'"),
        (["TRUE", "FALSE", ""], [1, 0, nan], ""),
        (["1", "2", "3", "4", "2", "1", "-99"], [1, 2, 3, 4, 2, 1, -99], "missing=-99"),
    ],
)
def test_numbers_as_people_write_them(read, cells, numbers, said):
    frame, account = read(column(cells))
    np.testing.assert_array_equal(frame.x, numbers)
    assert said in account if said else not account


@pytest.mark.parametrize(
    ("cells", "cause", "setting", "values"),
    [
        (["1", "refused", "3"], "row 3, column 'x'.*missing=", {"missing": "refused"}, [1, nan, 3]),
        (["1,234", "2,500", "3"], "row 2, column 'x'.*decimal=", {"decimal": ","}, [1.234, 2.5, 3]),
        (["1", "2", "2A"], "row 4, column 'x'.*labels=x", {"labels": "x"}, ["1", "2", "2A"]),
        (["12%", "0.3", "5%"], "row 3, column 'x'.*unit", {"skip": 3}, [0.12, 0.05]),
        ([f"{i} kg" for i in range(20)], "row 2, column 'x'.*labels=x", None, None),
        (["(0.1)", "(0.2)", "(0.3)"], "row 2, column 'x'.*negative", None, None),
    ],
)
def test_a_doubtful_cell_is_named_with_the_setting_that_settles_it(
    read, cells, cause, setting, values
):
    with pytest.raises(StudyError, match=cause):
        read(column(cells))
    if setting:
        np.testing.assert_array_equal(list(read(column(cells), **setting)[0].x), values)


def test_codes_do_not_settle_the_decimal_mark(read):
    text = "code;x;y\n12.2;13,436;1\n12.2;2,100;2\n11.1;3,250;4\n11.1;3,250;3\n"
    with pytest.raises(StudyError, match="decimal="):
        read(text)
    assert read(text.replace("12.2", "0,5").replace("11.1", "1,25"))[0].x[0] == 13.436


@pytest.mark.parametrize(
    "uses", [{"cluster": "x"}, {"cluster": ["x", "y"]}, "y ~ C(x)", "normal(by=x)"]
)
@pytest.mark.parametrize(
    "cells",
    [
        ["1.1", "1.10", "1.2"],
        ["01", "1", "02"],
        ["01", "2A", "95"],
        ["10%", "50%", "90%"],
        ["AO", "NA", "ZA"],
        ["100_5", "1005", "10_05"],
        ["100000000000000001", "100000000000000002", "3"],
    ],
)
def test_labels_that_differ_stay_apart(read, cells, uses):
    assert read(column(cells * 2), uses)[0].x.tolist() == cells * 2


def test_text_that_the_formula_uses_as_categories_is_not_refused(read):
    for cells in ([f"{n}{c}" for n in range(1, 15) for c in "AB"], ["18-24", "25-34", "65+"]):
        assert read(column(cells))[0].x.tolist() == cells


def test_na_is_missing_where_r_wrote_it(read):
    frame = read('"y","x"\n1,"AO"\n2,"NA"\n3,NA\n')[0]
    assert frame.x.isna().tolist() == [False, False, True]


def test_labels_that_nearly_agree_are_pointed_out(read):
    assert "'North' (row 2) and 'north.' (row 4)" in read(column(["North", "South", "north."]))[1]


def test_labels_given_once_for_each_block(read):
    text = DATA.assign(firm=DATA.firm.mask(DATA.firm.duplicated())).to_csv(index=False)
    with pytest.raises(StudyError, match=r"row 3, column 'firm'.*fill=firm"):
        read(text, {"cluster": "firm"})
    assert read(text, {"cluster": "firm"}, fill="firm")[0].firm.tolist() == DATA.firm.tolist()


def test_yes_and_no_are_numbers_as_an_outcome_and_labels_as_a_regressor(read):
    text = column(["yes", "no", "", "yes"])
    np.testing.assert_array_equal(read(text, "x ~ y")[0].x, [1, 0, nan, 1])
    assert read(text, "y ~ x")[0].x[0] == "yes"


@pytest.mark.parametrize(
    ("cells", "periods"),
    [
        (["01oct2019", "01nov2019", "01jan2020"], ["2019-10-01", "2019-11-01", "2020-01-01"]),
        (["2019m9", "2019m10", "2020m1"], ["2019-09", "2019-10", "2020-01"]),
        (["Oct-19", "Dez-19", "Jan-20"], ["2019-10", "2019-12", "2020-01"]),
        (["Q4 2019", "Q1 2020", "Q2 2020"], ["2019q4", "2020q1", "2020q2"]),
        (["30/9/2019", "1/10/2019", "2/10/2019"], ["2019-09-30", "2019-10-01", "2019-10-02"]),
        (["9/30/2019", "10/1/2019", "10/2/2019"], ["2019-09-30", "2019-10-01", "2019-10-02"]),
        (["201911", "201912", "202001"], ["2019-11", "2019-12", "2020-01"]),
        (["1", "2", "10"], [1, 2, 10]),
    ],
)
def test_periods(read, cells, periods):
    assert read(column(cells), {"time": "x"})[0].x.tolist() == periods


def test_a_date_that_may_have_the_day_or_the_month_first(read):
    text = column(["01/02/2019", "01/03/2019"])
    assert "dates=dmy" in read(text, {"time": "x"})[1]
    assert read(text, {"time": "x"}, dates="mdy")[0].x[0] == "2019-01-02"


def test_a_workbook_keeps_merged_cells_dates_and_percentages(read):
    def write(path):
        book = openpyxl.Workbook()
        book.active.append(["firm", "t", "x"])
        for row in range(4):
            book.active.append([None if row % 2 else row, datetime.date(2019, 1 + row, 1), row / 3])
            book.active.cell(row + 2, 3).number_format = "0%"
        book.active.merge_cells("A2:A3")
        book.active.merge_cells("A4:A5")
        book.save(path)

    frame, account = read(write, {"formula": "x ~ 1", "entity": "firm", "time": "t"}, "data.xlsx")
    assert frame.firm.tolist() == [0, 0, 2, 2]
    assert frame.t.tolist() == list(pd.date_range("2019-01-01", periods=4, freq="MS"))
    assert frame.x.tolist() == pytest.approx(np.arange(4) / 3)
    assert "merged" in account


def test_a_formula_without_a_result_is_no_missing_value(read):
    with pytest.raises(StudyError, match=r"row 2, column 'x'.*formula"):
        read(DATA.assign(x=["=1+1", *DATA.x[1:]]).to_excel, name="data.xlsx")


def test_stata_keeps_its_types(read):
    data = pd.DataFrame(
        {
            "village": ["1.1", "1.10", "NA"],
            "year": pd.to_datetime(["2015", "2016", "2017"]),
            "month": pd.to_datetime(["2019-11", "2019-12", "2020-01"]),
            "age": np.array([100, 90, 80], dtype="int8"),
            "grade": pd.Categorical(["low", "mid", "high"], ["low", "mid", "high"]),
        }
    )
    uses = {"formula": "age ~ year + I(grade == 'mid')", "cluster": "village", "time": "month"}
    dates = {"year": "ty", "month": "tm"}
    frame = read(lambda path: data.to_stata(path, convert_dates=dates), uses, "data.dta")[0]
    assert frame.village.tolist() == data.village.tolist()
    assert (frame.year.tolist(), np.diff(frame.month).tolist()) == ([2015, 2016, 2017], [1, 1])
    assert (frame.age**2).tolist() == [10_000, 8100, 6400]
    assert frame.grade.tolist() == ["low", "mid", "high"]


@pytest.mark.parametrize("codes", [[3, 1, 2], ["3", "1", "2"]])
def test_parquet_keeps_its_categories_and_dates(read, codes):
    data = pd.DataFrame({"x": pd.Categorical(codes), "y": pd.date_range("2019", periods=3)})
    frame = read(data.to_parquet, name="data.parquet")[0]
    assert (frame.x.dtype, frame.x.tolist(), frame.y.tolist()) == (
        "category",
        codes,
        data.y.tolist(),
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(CSV.encode())[:-20], "Cannot read"),
        (b"$FL2 ...", "SPSS"),
        (b'[{"x": 1}]', "JSON"),
        (CSV[:-6].encode().rpartition(b",")[0], "row 25 has"),
    ],
)
def test_a_damaged_or_foreign_file_is_named(read, content, cause):
    with pytest.raises(StudyError, match=cause):
        read(content)
