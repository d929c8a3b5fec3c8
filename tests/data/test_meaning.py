"""Rows and columns that are not what they seem."""

import numpy as np
import pandas as pd
import pytest

from lab.data import read_matrix, read_regression

BATCHES = "batch,temp,y / k1,10,7 / k2,20,9 / k3,40,14 / k4,30,12"


@pytest.fixture
def read(write):
    def read(rows, *arguments, **options):
        H, y, names = read_regression(
            write(rows.replace(" / ", "\n") + "\n"), *arguments, **options
        )
        return dict(zip(names, H.T.tolist(), strict=True)), y.tolist()

    return read


@pytest.mark.parametrize(
    "rows",
    [
        BATCHES + " / Mean,25,10.5 / SD,12.9,3.1",
        BATCHES + " / Avg,25,10.5 / Count,4,4",
        BATCHES + " /  / Min,10,7 / Max:,40,14 / Median,25, / Std. Dev.,11.18,2.69",
        BATCHES + " / TOTAL (n=4),100,42",
        BATCHES + " / Total,25,42",
        BATCHES + " / Total,,",
        BATCHES.replace("k3", "Subtotal,30,16 / k3"),
        BATCHES.replace("k3", "Subtotal,30,16 / k3") + " / Subtotal,70,26 / Grand total,100,42",
        BATCHES.replace("k2", "North Total,10,7 / k2") + " / South Total,90,35",
        BATCHES.replace("k1", "All,100,42 / k1"),
    ],
)
def test_summaries_are_left_out(read, notices, rows):
    assert read(rows) == ({"temp": [10, 20, 40, 30]}, [7, 9, 14, 12])
    assert "left out the summaries" in notices()


def test_what_pandas_describes_is_left_out(notices):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=["a", "b", "y"])
    described = pd.concat([frame, frame.describe().round(2)]).reset_index()
    assert np.array_equal(read_matrix(described), frame)
    assert "'75%' in row 36" in notices()


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("rating,size,y / Good,12,30 / Poor,8,11 / Good,15,34 / Average,10,20 / Average,11,22", 5),
        ("rating,size,y / Good,12,30 / Poor,8,10 / Average,10,20 / Average,14,22", 4),
        (BATCHES + " / SD,3,8 / Max,1,2", 6),
        (BATCHES + " / Total Recall,3,8", 5),
    ],
)
def test_a_label_alone_makes_no_summary(read, notices, rows, count):
    assert len(read(rows)[1]) == count
    assert "left out the summaries" not in notices()


def test_a_table_of_categories_has_no_summaries(read):
    got = read("ages,y / All,no / Young,yes / Young,no / All,yes", categories=True)
    assert got == ({"ages_Young": [0, 1, 1, 0]}, [0, 1, 0, 1])


def test_several_rows_between_the_names_and_the_data(read, notices):
    got = read("wind,heat,y / m/s,degC,mm / Avg,Avg,Tot / 3,12,1 / 5,14,0")
    assert got == ({"wind": [3, 5], "heat": [12, 14]}, [1, 0])
    assert all(f"left out row {row}, below the header" in notices() for row in (2, 3))


def test_codes_with_letters_among_numbers_are_text(read, notices):
    def tickets(code, every):
        rows = (f"{700 + i if i % every else code(i)},{i % 7},{i % 5}" for i in range(200))
        return " / ".join(["ticket,age,y", *rows])

    assert list(read(tickets("PC {}".format, every=4))[0]) == ["age"]
    assert "'ticket' (text such as 'PC 0')" in notices()
    # Rare words are typing errors, and a few that recur stand for measurements.
    for rows in (tickets("{}o".format, every=15), tickets(lambda i: f"<{i % 3}", every=4)):
        with pytest.raises(ValueError, match="row 2, column 1"):
            read(rows)


def test_a_summary_with_an_unknown_label_is_pointed_out(read, notices):
    assert len(read(BATCHES + " / Keskiarvo,25,10.5")[1]) == 5
    assert "row 6 is the mean of the rest" in notices()


def test_a_label_may_start_like_a_comment(read, notices):
    assert read("lot,mass,y / A7,1.5,3 / # 12,2.5,4 / # new scales / B2,3.5,8")[1] == [3, 4, 8]
    assert "read as data, not as a comment: '# 12,2.5,4'" in notices()
    assert read("lot,mass,y / # 1,1.5,3 / # 2,2.5,4")[1] == [3, 4]


@pytest.mark.parametrize("header", [None, True, 1])
def test_a_header_in_a_comment(read, header):
    got = read("# beds,area,y / 2,50,140 / 3,80,260 / 4,65,165", header=header)
    assert got == ({"beds": [2, 3, 4], "area": [50, 80, 65]}, [140, 260, 165])


def test_a_header_in_an_earlier_comment(read):
    got = read("# 2020,area,y / # in feet / 2,50,140", header=True)
    assert got == ({"2020": [2], "area": [50]}, [140])


def test_an_index_beside_text_and_beside_a_column_called_x1(read):
    got = read(",u,y / 1,a,no / 2,b,yes / 3,a,no", categories=True)
    assert got == ({"u_b": [0, 1, 0]}, [0, 1, 0])
    assert read(",x1,x2 / 1,5,7 / 2,3,8", "x1") == ({"x2": [7, 8]}, [5, 3])


def test_a_grid_with_numbers_for_names(read):
    got = read(",142.2,144.8,147.3 / 9.4,0,1,5 / 9.5,2,0,6")
    assert got == ({"142.2": [0, 2], "144.8": [1, 0]}, [5, 6])


def test_codes_that_look_like_numbers(read, notices):
    assert list(read("well,dose,y / 3D1,1.5,2 / 4D2,2.5,3 / 7D3,3.5,7")[0]) == ["dose"]
    assert "'well' (text such as '3D1')" in notices()
    assert read("well,zip,y / 3E1,02139,2 / 4E2,10001,3")[0]["well"] == [30, 400]
    assert all(f"codes such as '{code}'" in notices() for code in ("3E1", "02139"))


@pytest.mark.parametrize(
    "name", ["row.names", "CustomerID", "PassengerId", "userid", "ID_code", "Sl. No.", "subject"]
)
def test_identifiers_are_left_out(read, notices, name):
    assert list(read(f"{name},dose,y / 2,1.5,2 / 5,2.5,3 / 6,3.5,7 / 9,4,8")[0]) == ["dose"]
    assert f"'{name}' (an index)" in notices()


@pytest.mark.parametrize("name", ["acid", "PAID", "humid", "cases", "number"])
def test_other_names_are_not_identifiers(read, notices, name):
    assert list(read(f"{name},y / 2,2 / 5,3 / 6,7")[0]) == [name]
    assert not notices()


@pytest.mark.parametrize("separator", "\t;| ")
def test_points_that_may_mark_thousands(read, notices, separator):
    rows = "area,price\n50,1.200\n40,950\n70,2.300".replace(",", separator)
    assert read(rows, "price", decimal=",")[1] == [1200, 950, 2300]
    assert not notices()
    assert read(rows, "price")[1] == [1.2, 950, 2.3]
    assert "pass decimal=',' if they mark thousands" in notices()


@pytest.mark.parametrize("separator", ",\t")
def test_such_points_among_true_decimal_points(read, notices, separator):
    read("rate,y / 0.5,1.200 / 2.25,950".replace(",", separator))
    assert "'y': read points as decimal marks" in notices()


def test_spaces_and_tabs_around_quoted_text(read):
    rows = 'len\twid depth\ty\ttag / 1.5  2.0  3.0  7.0\t"red box" / 2.5  1.0  4.0  9.0\t"tin can"'
    expected = {"len": [1.5, 2.5], "wid": [2, 1], "depth": [3, 4]}, [7, 9]
    assert read(rows) == read(rows.replace("0  7", "0\t7").replace("0  9", "0\t9")) == expected


def test_row_names_as_r_writes_them(read):
    got = read('"dose","y" / "3",1.5,3 / "7",2.5,4 / "9",4,8')
    assert got == ({"dose": [1.5, 2.5, 4]}, [3, 4, 8])


def test_invisible_characters(read):
    assert read("\u200ba,y / \u200b4,1\u200e / 5,2") == ({"a": [4, 5]}, [1, 2])
    with pytest.raises(ValueError, match=r"'\\x074'"):
        read("a,y / 3,0 / \a4,1 / 5,2")


@pytest.mark.parametrize("delimiter", [":", "~", "\t", "§"])
def test_a_delimiter_of_ones_own(read, delimiter):
    rows = "a b,y / 1,2 / 3,4".replace(",", delimiter)
    assert read(rows, delimiter=delimiter) == ({"a b": [1, 3]}, [2, 4])


@pytest.mark.parametrize("mark", ["NA", "", "NaN", "n/a", "?", " NA ", "-", "#N/A"])
def test_missing_values(read, notices, mark):
    rows = f"dose,age,y / 1,30,2 / 2,{mark},3 / 3,50, / 4,20,8 / 5,25,9"
    with pytest.raises(ValueError, match='row 3, column 2.* 2 of 5 rows.*missing="drop"'):
        read(rows)
    assert read(rows, missing="drop") == ({"dose": [1, 4, 5], "age": [30, 20, 25]}, [2, 8, 9])
    assert "left out 2 of 5 rows" in notices()
    assert read(rows, features="dose", missing="drop")[1] == [2, 3, 8, 9]


@pytest.mark.parametrize("cell", ["2o", "inf", "<5"])
def test_a_fault_is_not_a_missing_value(read, cell):
    with pytest.raises(ValueError, match="row 3, column 1"):
        read(f"a,y / 1,2 / {cell},3 / 1,5 / 1,6", missing="drop", categories=True)


def test_a_code_for_no_value_is_pointed_out(read, notices):
    assert read("a,y / -999,-99 / 4,-80 / 5,3")[0] == {"a": [-999, 4, 5]}
    assert notices() == "data.csv: 'a': -999 read as a number, though it may stand for no value"


def test_a_short_row_is_dropped_whole(read):
    got = read("a,b,c,y / 1,2,3,4 / 5,7,8 / 9,1,2,3", "b", "a", missing="drop")
    assert got == ({"a": [1, 9]}, [2, 1])


def test_missing_values_in_two_files(read, write):
    y = write("y\n7\nNA\n9\n6\n", "y.csv")
    assert read("a / 1 / 2 / ? / 4", response=y, missing="drop") == ({"a": [1, 4]}, [7, 6])
    with pytest.raises(ValueError, match="^y.csv: row 3"):
        read("a / 1 / 2 / 3 / 4", response=y)


def test_categories(read, notices):
    rows = "soil,wet,rain,y / clay,yes,3,7 / sand,no,5,4 / loam,yes,4,9 / clay,no,6,6"
    assert list(read(rows)[0]) == ["rain"]
    assert "categories=True turns 'soil', 'wet'" in notices()
    assert read(rows, categories=True)[0] == {
        "soil_loam": [0, 0, 1, 0],
        "soil_sand": [0, 1, 0, 0],
        "wet_yes": [1, 0, 1, 0],
        "rain": [3, 5, 4, 6],
    }
    assert read(rows, "wet", "rain", categories=True)[1] == [1, 0, 1, 0]


def test_names_identifiers_and_dates_are_no_categories(read):
    rows = ["name,who,shop_id,day,a,y"]
    rows += [f"{'AB'[i % 2]},P{i},S{i % 2},2024-01-0{i % 2 + 1},{i * i},1" for i in range(8)]
    assert list(read(" / ".join(rows), categories=True)[0]) == ["a"]


def test_a_word_that_starts_like_a_month_is_no_date(read):
    rows = "m,d,y / Market 1,March 1,1 / Market 2,Sept 2,2 / Market 1,March 1,4"
    assert list(read(rows, categories=True)[0]) == ["m_Market 2"]


def test_levels_are_those_of_the_rows_that_remain(read):
    rows = "kind,y / a, / None,2 / b,3 / NA,4 / b,5 / None,6"
    assert read(rows, categories=True, missing="drop") == ({"kind_b": [0, 1, 1, 0]}, [2, 3, 5, 6])


def test_a_category_of_mostly_numbers(read):
    rows = "children,y / 0,1 / 1,2 / 2+,3 / 0,4 / 2+,5 / 1,6"
    with pytest.raises(ValueError, match="row 4.*categories=True"):
        read(rows)
    assert list(read(rows, categories=True)[0]) == ["children_1", "children_2+"]


def test_an_identifier_that_repeats_is_read_with_a_notice(read, notices):
    assert read("shop_id,y / 2,2 / 5,3 / 2,7")[0] == {"shop_id": [2, 5, 2]}
    assert "'shop_id': read as a measurement" in notices()


def test_an_empty_column_is_left_out(read, notices):
    assert list(read("a,gap,y / 2,,2 / 5,NA,3")[0]) == ["a"]
    assert "'gap' (empty)" in notices()


@pytest.mark.parametrize("other", ["Cl\u00e9", "cle\u0301"])
def test_levels_that_differ_only_in_case_or_encoding_get_a_notice(read, notices, other):
    rows = f"soil,y / cl\u00e9,1 / sand,2 / {other},3 / sand,4"
    assert len(read(rows, categories=True)[0]) == 2
    assert "read as different levels" in notices()
