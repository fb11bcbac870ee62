import gzip
import io

import numpy as np
import pytest
from numpy.lib import format as npy
from scipy import io as scipy_io
from scipy import sparse
from support import REFERENCE, ROOT

import submodbench as sb
from submodbench.problems import read_graph, read_matrix, read_problem, read_vector

EDGES = "0,1,1.5\n1,2,2\n2,3,0.25\n"
MARKET = "%%MatrixMarket matrix coordinate real "


@pytest.fixture
def file(tmp_path):
    def write(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        EDGES,
        EDGES.encode("utf-8-sig"),
        EDGES.encode("utf-16"),
        EDGES.encode("utf-16-be"),
        ("# caf\xe9\n" + EDGES).encode("cp1252"),
        gzip.compress(EDGES.encode(), mtime=0),
        EDGES.replace("\n", "\r\n"),
        EDGES.replace("\n", "\r"),
        EDGES.replace("\n", ",,\n,,,,\n\n"),
        EDGES.replace(",", "\t"),
        EDGES.replace(",", " , "),
        EDGES.replace(",", ";").replace(".", ","),
        EDGES.replace(",", " ").replace(".", ","),
        "sep=;\n" + EDGES.replace(",", ";"),
        "Roads of 2024\n\nsource,target,weight\n" + EDGES,
        'Roads,,\n"a","b","c"\n"0","1","1,5"\n"1","2","2"\n"2","3","0,25"',
        ",weight,target,source\n0,1.5,1,0\n1,2,2,1\n2,.25,3,2\n",
        "weight,a,b\n1.5,0,1\n2,1,2\n.25,2,3\n",
        "0 1 1.5 # first\n% note\n1.0 2.0 2e0\n2 3 0.25\n",
        "from;to;w\nn1;n2;1,5\nn2;n10;2\nn10;n11;0,25\n",
        "# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n10\t20\t1.5\n20\t35\t2\n35\t100\t.25\n",
        "# NAME: G\n4 3\n1 2 1.5\n2 3 2\n3 4 0.25\n",
        "c a path\np edge 4 3\ne 1 2 1.5\ne 2 3 2\nc more\ne 3 4 0.25\n",
        MARKET + "symmetric\r\n% a path\r\n4 4 3\r\n2 1 1.5\r\n\r\n3 2 2\r\n4 3 .25",
    ],
)
def test_every_spelling_is_the_same_graph(file, content):
    graph = read_graph(file(content))
    assert (graph.n, graph.directed) == (4, False)
    found = sorted(zip(map(sorted, graph.edges.tolist()), graph.weights, strict=True))
    assert found == [([0, 1], 1.5), ([1, 2], 2), ([2, 3], 0.25)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,2\n2,3\n3,4\n", "--index-base"),
        ("3 2\n1 2\n2 3\n", "--first-row"),
        ("left,right\na,b\nb,c\n", "--first-row"),
        ('0,1,"1,500"\n', "--decimal"),
        ("# G\n3 2\n1 2 1\n2 3 -4\n", "line 4: the weight -4 is negative.*not submodular"),
        (MARKET + "symmetric\n2 2 1\n2 1 -1\n", "line 3: the weight -1 is negative"),
        ("1000000000000 1\n1 2 1\n", "at most 100,000,000"),
        ("p edge 1000000000000 1\ne 1 2\n", "at most 100,000,000"),
        (MARKET + "general\n1000000000000 1000000000000 1\n1 2 1\n", "at most 100,000,000"),
        (MARKET + "general\n2 2 1\n1 2 1,5\n", "line 3"),
        (MARKET + "general\n2 2 2\n1 2 1\n2 1 3\n", "--directed"),
        ("0 999999999999\n", "past the limit"),
        ("3 5\n1 2 1\n", "promises 5 edges"),
        ("3 1\n1 7 1\n", "line 2: node 7 is out of range"),
        ("0,1,1\n1,2,nan\n", "line 2: 'nan' is not a finite number"),
        ("0,1,oops\n1,2,1\n", "line 1: 'oops'"),
        ("0,1,1\n1,2\n2,3,1\n", "line 2: expected 3 values"),
        ("0,1\n1,x\n2,3\n", "line 2: 'x' is not a node number"),
        ("a,b,\nb,c,1\nc,d,2\n", "line 1: expected 3 values"),
        ("from,to,w\na,b,about 1\nc,d,2\n", "line 2: 'about 1'"),
        ("0;1;1.250\n1;2;2,5\n", "--decimal"),
        ("", "no data"),
        (b"PK\x03\x04....", "spreadsheet"),
        (b"\x01\x02\x03" * 9, "not a text file"),
    ],
)
def test_a_bad_or_ambiguous_graph_says_why(file, content, cause):
    with pytest.raises(sb.InputError, match=cause):
        read_graph(file(content))


def test_options_settle_what_is_ambiguous(file):
    path = file("3 2\n1 2\n2 3\n")
    assert read_graph(path, first_row="counts").edges.tolist() == [[0, 1], [1, 2]]
    assert read_graph(path, first_row="edge", index_base=0).n == 4
    assert read_graph(path, first_row="edge", index_base=1).edges[0].tolist() == [2, 1]
    assert read_graph(file("p sp 2 1\na 1 2 3\n")).directed
    path = file("0,5\n1,25\n")
    with pytest.raises(sb.InputError, match="--decimal"):
        read_vector(path)
    assert read_vector(path, decimal=",").tolist() == [0.5, 1.25]
    assert read_vector(path, decimal=".").tolist() == [5, 25]


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n-2\n1000\n",
        "1.5,-2,1e3",
        "1,5;-2;1000\n",
        "1,5\n-2\n1000\n",
        "Readings for 2024\nvalue\n1.5\n\N{MINUS SIGN}2\n1000\n",
        ",0\n0,1.5\n1,-2\n2,1000\n",
        "node;y\na;1,5\nb;-2\nc;1.000,0\n",
        "%%MatrixMarket matrix array real general\n3 1\n1.5\n-2\n1000\n",
    ],
)
def test_every_spelling_is_the_same_vector(file, content):
    assert read_vector(file(content)).tolist() == [1.5, -2, 1000]


@pytest.mark.parametrize("content", ["y\n#DIV/0!\n2\n", "node,y\na,\nb,2\nc,3\n"])
def test_a_faulty_first_value_is_not_taken_for_a_header(file, content):
    with pytest.raises(sb.InputError, match="line 2"):
        read_vector(file(content))


def test_matrices_come_back_as_they_were_saved(tmp_path):
    matrix = np.array([[1.5, 0, 2], [0, -3, 4]])
    np.save(tmp_path / "a.npy", matrix)
    np.savez(tmp_path / "b.npz", anything=matrix)
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(matrix))
    scipy_io.mmwrite(tmp_path / "d.mtx", sparse.coo_array(matrix))
    np.savetxt(tmp_path / "e.csv", matrix, delimiter=",", header="u,v,w", comments="")
    for path in tmp_path.iterdir():
        read = read_matrix(path)
        assert sparse.issparse(read) == (path.stem in "cd")
        assert np.array_equal(sparse.csr_array(read).toarray(), matrix)


def test_pickles_and_impossible_headers_are_refused(tmp_path, file):
    np.save(tmp_path / "objects.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(sb.InputError, match="pickled"):
        read_vector(tmp_path / "objects.npy")
    header = io.BytesIO()
    npy.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
    )
    with pytest.raises(sb.InputError, match="GB of memory"):
        read_matrix(file(header.getvalue(), "huge.npy"))
    np.savez(tmp_path / "two.npz", a=[1], b=[2])
    with pytest.raises(sb.InputError, match="a, b"):
        read_vector(tmp_path / "two.npz")
    assert read_vector(tmp_path / "two.npz", key="b").tolist() == [2]


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["function"])
def test_a_problem_file_can_describe_every_reference_case(case, tmp_path, file):
    np.savetxt(tmp_path / "Q.csv", case["Q"], delimiter=",")
    arguments = "".join(f"{k} = {str(v).lower()}\n" for k, v in case["arguments"].items())
    objective = f'[objective]\ntype = "Quadratic"\nQ = "Q.csv"\nb = {case["b"]}\n'
    text = f'format = 1\n{objective}[function]\ntype = "{case["function"]}"\n{arguments}'
    result = sb.solve(read_problem(file(text, "p.toml")), rtol=1e-9)
    assert result.upper == pytest.approx(case["optimum"], rel=1e-8)


def test_format_1_matches_values_to_named_nodes():
    problem = read_problem(ROOT / "examples" / "files" / "roads.toml")
    bridge, harbour, market, mill, school = y = [3.9, 0.4, 1.1, 4.2, 1.6]
    variation = 1.5 * (mill - bridge) + 2 * (bridge - market) + 0.5 * (market - harbour)
    variation += (mill - harbour) + 2.5 * (school - market)
    assert problem.value(y) == pytest.approx(0.2 * variation)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[objective]", "format = 1"),
        ("format = 2", "reads up to 1"),
        ("format = 1\n[objectiv]", "did you mean 'objective'"),
        ("format = 1\nfunction = 1\nobjective = {type = 'Quadratic', Q = [1]}", "'b'"),
        (
            "format = 1\nfunction = 1\nobjective = {type = 'SquaredDistance', y = 'no.csv'}",
            "no.csv",
        ),
        ("format = 1\nfunction = 1\nobjective = {type = 'Smooth'}", "unknown objective type"),
        ("format = = 1", "not valid TOML"),
    ],
)
def test_a_bad_problem_file_says_why(file, text, cause):
    with pytest.raises(sb.InputError, match=cause):
        read_problem(file(text, "p.toml"))
