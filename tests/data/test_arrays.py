"""MAT, Octave, NumPy, Matrix Market and LIBSVM files."""

import pickle

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from lab.data import read_matrix, read_regression

H = np.array([[1.0, 0], [0, 200], [3, 4]])
Y = np.array([5.0, 6, 7])


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def assert_problem(path, is_sparse=False, **options):
    got, y, _ = read_regression(path, **options)
    assert sparse.issparse(got) == is_sparse
    assert_array_equal(dense(got), H, strict=True)
    assert_array_equal(y, Y, strict=True)


@pytest.mark.parametrize("kind", [np.array, np.uint8, sparse.csc_array])
@pytest.mark.parametrize("lying", ["row", "column"])
@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_mat(tmp_path, kind, lying, options):
    variables = {"A": kind(H), "b": Y, "tau": 2.0, "x_true": [1.0, 2.0], "note": "abc"}
    scipy.io.savemat(tmp_path / "p.mat", variables, oned_as=lying, **options)
    assert_problem(tmp_path / "p.mat", kind is sparse.csc_array)


def test_mat_struct(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"s": {"inner": {"H": sparse.csc_array(H)}, "y": Y}})
    assert_problem(tmp_path / "p.mat", True)
    assert_problem(tmp_path / "p.mat", True, target="y", features="s.inner.H")


@pytest.mark.parametrize("is_sparse", [False, True])
def test_mat_7_3_struct(tmp_path, is_sparse):
    path = tmp_path / "p.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["s/y"] = Y[None]
        if is_sparse:
            file["s/H/data"] = [1.0, 3, 200, 4]
            file["s/H/ir"], file["s/H/jc"] = np.uint64([0, 2, 1, 2]), np.uint64([0, 2, 4])
            file["s/H"].attrs["MATLAB_sparse"] = np.uint64(3)
        else:
            file["s/H"] = H.T
        for name, kind in {"s": "struct", "s/H": "double", "s/y": "double"}.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_problem(path, is_sparse)


OCTAVE_H = {
    "matrix": "# rows: 3\n# columns: 2\n 1 0\n 0 200\n 3 4",
    "uint8 matrix": "# ndims: 2\n 3 2\n 1\n 0\n 3\n 0\n 200\n 4",
    "sparse matrix": "# nnz: 4\n# rows: 3\n# columns: 2\n1 1 1\n3 1 3\n2 2 200\n3 2 4",
}
OCTAVE = """# Created by Octave 9.2.0
# name: notes
# type: cell
# rows: 1
# columns: 2
# name: <cell-element>
# type: string
# elements: 1
# length: 3
abc

# name: <cell-element>
# type: matrix
# rows: 1
# columns: 3
 9 9 9

# name: s
# type: scalar struct
# ndims: 2
 1 1
# length: 1
# name: H
# type: {}
{}

# name: y
# type: double_range
# base, limit, increment
5 7 1

# name: tau
# type: scalar
2.5
"""


@pytest.mark.parametrize("kind", OCTAVE_H)
def test_octave_text(write, kind):
    path = write(OCTAVE.format(kind, OCTAVE_H[kind]), "p.mat")
    assert_problem(path, "sparse" in kind)
    assert_array_equal(dense(read_matrix(path, "s.H")), H)
    assert read_matrix(path, "tau").tolist() == [[2.5]]
    with pytest.raises(ValueError, match="variable H declares"):
        read_matrix(write(OCTAVE.format(kind, OCTAVE_H[kind].rpartition("\n")[0])))


@pytest.mark.parametrize(
    "holder",
    [
        "function handle\n@<anonymous>\n@(x) H * x - y\n# length: 1",
        "class\n# classname: model\n# length: 1",
    ],
)
def test_what_an_octave_function_or_object_holds_is_no_variable(write, holder):
    older_y = "# name: y\n# type: matrix\n# rows: 3\n# columns: 1\n 9\n 9\n 9\n"
    text = OCTAVE.format("matrix", OCTAVE_H["matrix"])
    assert_problem(write(f"{text}\n# name: f\n# type: {holder}\n{older_y}"))


def test_only_a_function_may_lack_the_count_of_what_it_holds(write):
    text = OCTAVE.format("matrix", OCTAVE_H["matrix"])
    assert_problem(write(f"# name: f\n# type: function handle\n@<anonymous>\n@(x) x\n\n{text}"))
    with pytest.raises(ValueError, match="cannot be read as Octave text"):
        read_regression(write(text.replace("# length: 1\n", "")))


def test_numpy(tmp_path):
    np.savez_compressed(tmp_path / "p.npz", X=H.astype(">i4"), t=Y, label=["a", "b", "c"])
    assert_problem(tmp_path / "p.npz")
    np.save(tmp_path / "both.npy", np.asfortranarray(np.c_[H, Y]))
    assert_problem(tmp_path / "both.npy")
    np.save(tmp_path / "records.npy", np.rec.fromarrays([Y, *H.T], names="y,a,b"))
    assert_problem(tmp_path / "records.npy")
    sparse.save_npz(tmp_path / "H.npz", sparse.csr_array(H))
    np.save(tmp_path / "y.npy", Y)
    assert_problem(tmp_path / "H.npz", True, response=tmp_path / "y.npy")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_a_pickle_is_never_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "p.npy", trap)
    np.savez(tmp_path / "p.npz", H=H, y=trap)
    (tmp_path / "bare.npy").write_bytes(pickle.dumps(trap))
    for name in ("p.npy", "p.npz", "bare.npy"):
        with pytest.raises(ValueError, match="pickle.* never loaded"):
            read_matrix(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (H * 1j, "complex"),
        (np.ones((2, 2, 2)), "3-dimensional"),
        (np.zeros((0, 2)), "empty"),
        (np.where(H == 3, np.nan, H), "row 3, column 1"),
        (sparse.csc_array(np.where(H == 200, np.inf, H)), "row 2, column 2"),
    ],
)
def test_what_is_not_a_real_matrix_is_refused(tmp_path, value, message):
    scipy.io.savemat(tmp_path / "p.mat", {"H": value})
    with pytest.raises(ValueError, match=message):
        read_matrix(tmp_path / "p.mat")


@pytest.mark.parametrize("name", ["p.mat", "p.npz", "p.npy"])
def test_a_file_cut_short_is_refused(tmp_path, write, name):
    scipy.io.savemat(tmp_path / "p.mat", {"H": H})
    np.savez(tmp_path / "p.npz", H=H)
    np.save(tmp_path / "p.npy", H)
    whole = (tmp_path / name).read_bytes()
    for length in range(130, len(whole) - 1, 9):
        with pytest.raises(ValueError, match="^cut: cannot be read"):
            read_matrix(write(whole[:length], "cut"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate real general\n% c\n\n2 2 2\n1 2 +1.5\n\n2 1 1e+2", [[0, 1.5], [100, 0]]),
        ("coordinate integer symmetric\n2 2 2\n1 1 4\n2 1 3\n", [[4, 3], [3, 0]]),
        ("coordinate pattern general\n1 2 1\n1 2\n", [[0, 1]]),
        ("array real general\n2 2\n1\n2\n3\n4\n", [[1, 3], [2, 4]]),
        ("array real skew-symmetric\n2 2\n5\n", [[0, -5], [5, 0]]),
    ],
)
def test_matrix_market(write, text, expected):
    assert dense(read_matrix(write("%%MatrixMarket matrix " + text))).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate real general\n2 2 1\n1 1 1,5\n", "line 3"),
        ("coordinate integer general\n2 2 1\n1 1 1.5\n", "line 3"),
        ("coordinate real general\n2 2 2\n1 1 1\n", "cannot be read"),
        ("coordinate real general\n2 2 1\n3 1 1\n", "cannot be read"),
        ("coordinate real wrong\n2 2 1\n1 1 1\n", "cannot be read"),
        ("array real symmetric\n2 2\n1\n2\n", "fewer entries"),
        ("array real symmetric\n2 3\n1\n2\n", "not square"),
        ("array real skew-symmetric\n2 2\n5\n7\n", "more entries"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 7\n", "diagonal"),
        ("array complex general\n1 1\n1 2\n", "complex"),
    ],
)
def test_faulty_matrix_market(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(write("%%MatrixMarket matrix " + text))


def test_matrix_market_with_no_first_line_is_not_a_table(write):
    with pytest.raises(ValueError, match="must start"):
        read_matrix(write("2 2 1\n1 1 5\n", "m.mtx"))


@pytest.mark.parametrize(
    "options", [{"zero_based": False}, {"query_id": [1, 1, 2], "comment": "c"}]
)
def test_libsvm(tmp_path, options):
    dump_svmlight_file(H, Y, str(tmp_path / "p.txt"), **options)
    assert_problem(tmp_path / "p.txt", True)
    assert_array_equal(read_matrix(tmp_path / "p.txt").toarray(), H)


def test_libsvm_with_one_column(write):
    got, y, names = read_regression(write("1 1:2.5\n2\n3 1:4\n"))
    assert (got.toarray().tolist(), y.tolist(), names) == ([[2.5], [0], [4]], [1, 2, 3], ["x1"])


@pytest.mark.parametrize("line", ["1 2:3 2:4", "1 2:3 4", "1 2:3,5", "1,2 1:1", "1 2:", "2:3"])
def test_faulty_libsvm(write, line):
    with pytest.raises(ValueError, match="line 2"):
        read_regression(write(f"1 1:1 2:2\n{line}\n"))


def test_libsvm_that_looks_like_times_of_day(write):
    for a, b in ((120, 250), (12, 25)):
        got, y, _ = read_regression(write(f"3.5 1:{a} 2:{b}\n4.5 1:13 2:31\n", "p.txt"))
        assert (got.toarray().tolist(), y.tolist()) == ([[a, b], [13, 31]], [3.5, 4.5])


def test_names_say_which_variable_is_y(tmp_path, notices):
    scipy.io.savemat(tmp_path / "p.mat", {"X": H, "y": Y, "w": Y + 1})
    assert_problem(tmp_path / "p.mat")
    assert "left out 'w'" in notices()
    scipy.io.savemat(tmp_path / "p.mat", {"b": Y[:, None], "A": H[:, :1]})
    got, y, _ = read_regression(tmp_path / "p.mat")
    assert_array_equal(np.c_[got, y], np.c_[H[:, 0], Y])


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
def test_missing_values_in_arrays(tmp_path, kind):
    gaps = {"X": kind(np.r_[H, [[1, np.nan], [2, 2]]]), "y": np.r_[Y, 1, np.nan]}
    scipy.io.savemat(tmp_path / "p.mat", gaps)
    assert_problem(tmp_path / "p.mat", kind is sparse.csc_array, missing="drop")
