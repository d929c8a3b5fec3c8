"""The variables that MATLAB and Octave save. One that is no array comes as a word on what it is."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from lab.data._source import BINARY_BYTES, check, check_shape, parsing

Named = Iterator[tuple[str, Any]]

OCTAVE_START = re.compile(r"^[#%] name: (.*)\n(?=[#%] type: )", re.MULTILINE)
_COMPRESSED, _SPARSE, _OBJECT = 15, 5, 17  # codes of the version 5 format
_UNREADABLE = "a MATLAB object, such as a table: convert it with table2array or double"


def is_mat(head: bytes) -> bool:
    # Version 4 has no mark. It starts with a type code, rows, columns, and 1 if complex, else 0.
    for order in "<>" if len(head) >= 20 else "":
        code, rows, columns, is_complex = struct.unpack_from(order + "4I", head)
        if code < 1053 and code % 10 < 3 and is_complex < 2:
            check_shape((rows, columns))
            return True
    return head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


@parsing("a MAT file")
def read_mat(file: IO[bytes]) -> dict[str, Any]:
    """Versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""
    if (version := scipy.io.matlab.matfile_version(file)[0]) == 2:
        return dict(_read_hdf5(file))
    if version == 1:
        _check_sizes(file)
    stored = scipy.io.loadmat(file, spmatrix=False)
    names = [name for name in stored if not name.startswith("__")]
    return dict(field for name in names for field in _fields(name, stored[name]))


def _fields(name: str, value: Any) -> Named:
    if isinstance(value, str):  # SciPy puts its error message in the variable's place
        yield name, "damaged"
    elif isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
        yield name, _UNREADABLE
    elif value.dtype.names and value.size == 1:
        for part in value.dtype.names:
            yield from _fields(f"{name}.{part}", value[part].item())
    else:
        yield name, value


def _check_sizes(file: IO[bytes]) -> None:
    """Read what each variable declares, since SciPy would unpack it however large it is."""
    file.seek(126)
    order, total = "<" if file.read(2) == b"IM" else ">", 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(order + "2I", tag)
        end, head = file.tell() + size, file.read(min(size, 4096))
        head = zlib.decompressobj().decompress(head, 256) if kind == _COMPRESSED else tag + head
        _, unpacked, _, _, flags, stored, _, length = struct.unpack_from(order + "8I", head)
        if flags & 0xFF != _OBJECT:
            shape = struct.unpack_from(f"{order}{min(length // 4, 32)}i", head, 32)
            check_shape(shape, stored if flags & 0xFF == _SPARSE else None)
        check(total := total + unpacked, BINARY_BYTES, "bytes once unpacked")
        file.seek(end)


def _read_hdf5(file: IO[bytes]) -> Named:
    import h5py

    sizes = []

    def load(dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise ValueError(f"{dataset.name} is stored in another file")
        check_shape(dataset.shape[::-1] if dataset.ndim > 1 else ())  # sparse parts are long
        sizes.append(dataset.nbytes)
        check(sum(sizes), BINARY_BYTES, "bytes once unpacked")
        values = dataset[()]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def members(group: Any) -> Named:
        links = ((key, group.get(key, getlink=True)) for key in group if key[0] != "#")
        return ((key, group[key]) for key, link in links if isinstance(link, h5py.HardLink))

    def visit(group: Any, prefix: str = "") -> Named:
        for key, node in members(group):
            name, kind = prefix + key, np.bytes_(node.attrs.get("MATLAB_class", b"")).decode()
            if "MATLAB_empty" in node.attrs:
                yield name, "empty"
            elif "MATLAB_sparse" in node.attrs:
                parts = {key: load(part) for key, part in members(node)}
                check_shape(shape := (int(node.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1), 0)
                stored: Any = parts.get("data", []), parts.get("ir", []), parts["jc"]
                yield name, sparse.csc_array(stored, shape)
            elif kind == "struct":
                yield from visit(node, name + ".")
            elif kind.startswith(("double", "single", "logical", "int", "uint")):
                yield name, load(node).T  # MATLAB stores by columns, HDF5 by rows
            else:
                yield name, {"char": "text", "cell": "a cell array"}.get(kind, _UNREADABLE)

    with h5py.File(file, "r") as root:
        yield from visit(root)


@parsing("Octave text")
def read_octave(text: str) -> dict[str, Any]:
    """The text format in which Octave saves by default."""
    parts = OCTAVE_START.split(text)
    blocks = zip(map(str.strip, parts[1::2]), parts[2::2], strict=True)
    return dict(field for name, block in blocks for field in _octave_variable(name, block, blocks))


def _octave_variable(name: str, block: str, later: Named) -> Named:
    """What a struct, cell array, object or function handle holds is in the blocks that follow."""
    keys = dict(re.findall(r"(?m)^[#%] (\w+): (.*?) *$", block))
    kind, body = keys["type"].removeprefix("global "), re.sub(r"(?m)^[#%].*\n?", "", block).strip()
    shape = [int(keys[key]) for key in ("rows", "columns") if key in keys]
    if "ndims" in keys:
        sides, _, body = body.partition("\n")
        shape = [int(side) for side in sides.split()]
    check_shape(shape, int(keys["nnz"]) if "nnz" in keys else 0 if "diagonal" in kind else None)

    def numbers(*size: int) -> np.ndarray:
        values = np.loadtxt(io.StringIO(body.replace("NA", "NaN")), ndmin=2)
        if size[0] and values.shape != size:
            raise ValueError(f"the variable {name} declares {size} numbers, but has {values.shape}")
        return values.reshape(size)

    holds_copies = kind == "function handle" and "length" in keys
    if kind in ("scalar struct", "struct", "cell", "class") or holds_copies:
        count = math.prod(shape) if kind == "cell" else int(keys["length"])
        inside = [pair for _ in range(count) for pair in _octave_variable(*next(later), later)]
        fields = ((f"{name}.{member}", value) for member, value in inside)
        yield from fields if kind == "scalar struct" else [(name, f"of type {kind}")]
    elif 0 in shape:
        yield name, "empty"
    elif kind in ("sparse matrix", "sparse bool matrix"):
        i, j, values = numbers(int(keys["nnz"]), 3).T
        yield name, sparse.coo_array((values, (i.astype(int) - 1, j.astype(int) - 1)), shape)
    elif kind in ("diagonal matrix", "float diagonal matrix"):
        yield name, sparse.diags_array(numbers(min(shape), 1)[:, 0], shape=shape)
    elif kind in ("range", "double_range"):
        base, limit, step = map(float, body.split()[:3])
        count = math.floor((limit - base) / step * (1 + 1e-15)) + 1 if step else int(limit)
        check_shape([1, max(count, 0)])
        yield name, base + step * np.arange(count)[None, :]
    elif not re.fullmatch(r"bool|(bool |float |u?int\d+ )?(scalar|matrix)", kind):
        yield name, "text" if "string" in kind else f"of type {kind}"
    elif "ndims" in keys:
        yield name, numbers(math.prod(shape), 1).reshape(shape, order="F")
    else:
        yield name, numbers(*shape or (1, 1))
