"""Files in the layouts of SNAP, KONECT, DIMACS, R, pandas and networkx: right, or refused."""

import bz2
import lzma

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import io as scipy_io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from support import DATA

import submodbench as sb
from submodbench._cli import main
from submodbench.problems import (
    Cut,
    read_graph,
    read_image,
    read_matrix,
    read_problem,
    read_table,
    read_vector,
)
from submodbench.problems._files import text
from submodbench.problems._files.graphs.names import natural_order

INPUTS = DATA / "inputs"


def spelt(graph):
    """Such as "a-b:2 b-c", whatever the order."""
    pairs = ([graph.names[node] for node in edge] for edge in graph.edges)
    return " ".join(
        sorted(
            "-".join(pair if graph.directed else sorted(pair)) + f":{weight:g}" * bool(weight != 1)
            for pair, weight in zip(pairs, graph.weights, strict=True)
        )
    )


def source(content, tmp_path, name="data.txt"):
    if isinstance(content, str) and "\n" not in content:
        return INPUTS / content
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    ("content", "options", "edges", "said"),
    [
        ("timestamps.txt", {"weight": "none"}, "0-1 0-2 1-2", "weight from nowhere"),
        ("timestamps.txt", {"columns": [2, 1]}, "0-1 0-2 1-2", "source from column 2"),
        ("timestamps.txt", {"weight": 3}, "0-1:1.7e+09 0-2:1.7e+09 1-2:1.7e+09", "column 3"),
        ("r-table-edges.txt", {}, "1-3 1-4 2-3 3-4", "column 2 ('from')"),
        ("two-row-header.csv", {}, "a-b:1.5 b-c:2.5", "2 header"),
        ("bipartite.konect", {}, "L1-R1 L1-R2 L2-R3", "5 nodes"),
        ("directed-snap.txt", {}, "0-1 1-2", "read as undirected; keep it with --directed"),
        ("directed-gephi.csv", {}, "a-b:2 b-c:3", "read as undirected"),
        ("directed.konect", {}, "1-2:1.5 2-3:2.5", "read as undirected"),
        ("directed.konect", {"directed": True}, "1-2:1.5 2-3:2.5", "they keep it"),
        (
            "both-ways.col",
            {},
            "1-2 1-2 2-3 2-3",
            "both ways, so it counts twice; count it once with --once",
        ),
        ("both-ways.col", {"once": True}, "1-2 2-3", "2 repeated"),
        ("hashtags.csv", {}, "#numpy-#python #python-ann ann-bob", "3 edges"),
        ("hashtags.csv", {"comments": "skip"}, "#python-ann ann-bob", "1 comment"),
        ("adjacency3.csv", {"format": "adjacency"}, "0-1 0-2 1-2:2", "adjacency matrix"),
        ("ring.graph", {}, "1-2 1-4 2-3 3-4", "METIS"),
        ("one-percent.mtx", {}, "1-2 2-3", "3 nodes, 2 edges"),
        ("doubled-count.col", {}, "1-2 2-3", "promises 4"),
        ("networkx.txt", {}, "0-1:2 1-2:3", "networkx"),
        ("networkx-empty.txt", {}, "0-1 1-2", "networkx"),
        ("pajek.net", {}, "1-2 2-3", "Pajek"),
        ("tiny.gml", {}, "0-1", "GML"),
        ("laplacian.mtx", {"laplacian": True}, "1-2 2-3", "Matrix Market"),
        ("huge-id.txt", {"index_base": "names"}, "0-1 1-99999999", "3 nodes"),
        ("% sym positive\n1 2 3 1700000000\n2 3 1 1700000001\n", {}, "1-2:3 2-3", "KONECT"),
        ("user,item\n0,0\n1,0\n", {"bipartite": True}, "L0-R0 L1-R0", "2 and 1 nodes"),
        ("from,to\na,a\nb,a\n", {"bipartite": True}, "La-Ra Lb-Ra", "3 nodes"),
        ("3 2 11\n5 2 7\n5 1 7 3 4\n5 2 4\n", {}, "1-2:7 2-3:4", "weights of its nodes"),
        ("% isolated\n4 2\n2\n1 4\n\n2\n", {}, "1-2 2-4", "4 nodes"),
        (",0,1\n0,5,0\n1,0,2\n2,2,1\n", {}, "0-2 0-5 1-2", "column 2 ('0')"),
        ("\ta\tb\n0\t5\t0\n1\t0\t2\n", {}, "0-2 0-5", "column 2 ('a')"),
        ('"","a","b"\n"1",1,3\n"2",2,3\n"3",1,2\n', {}, "1-2 1-3 2-3", "3 nodes"),
        ("Source,Target,Weight,Label\na,b,2,\nb,c,3,\n", {}, "a-b:2 b-c:3", "2 edges"),
        (
            "t,who,whom,n\n9,a,b,2\n9,b,c,3\n",
            {"columns": ["who", "whom", "n"]},
            "a-b:2 b-c:3",
            "'who'",
        ),
        ("from,to\na,b\n#b,c\nb,d\n", {}, "a-b b-d", "1 comment"),
        ("from,to\nAnn,bob\nann,bob\n", {}, "Ann-bob ann-bob", "'Ann' and 'ann' are different"),
        ("source target\n0 1 2.5\n1 2 3\n", {}, "0-1:2.5 1-2:3", "taken for a title"),
        ("Road network\n0 1 2.5\n1 2 3\n", {}, "0-1:2.5 1-2:3", "taken for a title"),
        ("source,target\n0,1,5\n1,2,6\n", {"columns": "1,2,3"}, "0-1:5 1-2:6", "column 3"),
        (" from to\n2 0 1\n5 1 2\n", {"columns": "from,to"}, "0-1 1-2", "column 2 ('from')"),
        ('"from" "to"\n"2" "a" "b"\n"5" "b" "c"\n', {}, "a-b b-c", "column 2 ('from')"),
        ("index,a,b\n0,0,1\n1,1,2\n", {}, "0-1 1-2", "column 2 ('a')"),
        ("a,b,weight\nb,c,1\na,c,2\n", {}, "a-c:2 b-c", "1 header"),
        ("s,1,2\n1,2,3\n2,t,4\n", {"index_base": "names"}, "1-2:3 1-s:2 2-t:4", "edge list"),
        ("from,to\n0,1\n", {"decimal": ","}, "0-1", "commas"),
        ("c---\np edge 3 1\ne 1 2\n", {}, "1-2", "3 nodes"),
        ("% sym unweighted\n% 1 5 5\n1 2\n", {}, "1-2", "5 nodes"),
        ("Paris (FR),Rome,{}\nRome,Bern,{}\n", {}, "Bern-Rome Paris (FR)-Rome", "networkx"),
        ("(0, 0) (0, 1) {}\n", {}, "(0, 0)-(0, 1)", "networkx"),
        ("0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", {}, "0-1 1-2 2-3", "adjacency"),
        (
            "graph [\nnode [ id 0 ] node [ id 1 ] edge [ source 1 target 0 weight 1e-05 ] ]",
            {},
            "0-1:1e-05",
            "GML",
        ),
        ("0 - 1\n1 - 2\n", {}, "0-1 1-2", "target from column 3"),
        ("a -> b 2\nb -> c 3\n", {}, "a-b:2 b-c:3", "have a direction"),
        ("0 2 3\n1 3 4\n2 1 1\n", {}, "0-2:3 1-2 1-3:4", "could be row numbers"),
        ('"1" 0 2\n"2" 1 3\n"3" 2 3\n', {"columns": [2, 3]}, "0-2 1-3 2-3", "3 edges"),
        ("a,1.5\na,2\n", {"index_base": "names"}, "1.5-a 2-a", "3 nodes"),
        ("0 1 inf\n1 2 2\n", {}, "0-1:inf 1-2:2", "2 edges"),
        (
            "from,to\nŁódź,Kraków\n".encode("cp1250"),
            {"encoding": "cp1250"},
            "Kraków-Łódź",
            "1 edge",
        ),
        ("from,to\nZürich,Bern\n".encode("cp1252"), {}, "Bern-Zürich", "read as Windows-1252"),
        (bz2.compress(b"0 1\n"), {}, "0-1", "1 edge"),
        (lzma.compress(b"0 1\n"), {}, "0-1", "1 edge"),
    ],
)
def test_a_graph_is_right_and_says_how_it_was_read(content, options, edges, said, tmp_path, capsys):
    graph = read_graph(source(content, tmp_path), **options)
    assert spelt(graph) == edges
    assert said in str(graph.reading)
    assert capsys.readouterr() == ("", f"{graph.reading}\n")


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        (read_graph, "timestamps.txt", "column 3 looks like times.*--weight 3 or none"),
        (read_graph, "0 1 1700000000000\n1 2 1700000000500\n", "--weight"),
        (read_graph, "0 1 20240101\n1 2 20240315\n", "--weight"),
        (read_graph, "a,b,year\n0,1,2001\n1,2,2003\n", "--weight"),
        (read_graph, "from,to,age\n0,1,3\n", "is column 3 .'age'. a weight"),
        (read_graph, "0 1 2 3\n1 2 3 4\n", "--columns"),
        (read_graph, '"1" 0 2\n"2" 1 3\n"3" 2 3\n', "row numbers.*--columns"),
        (read_graph, "0,0,1\n1,0,2\n2,1,2\n3,2,3\n4,3,0\n5,1,3\n", "row numbers.*--columns"),
        (read_graph, "(0, 1)\n(1, 2)\n", r"stray '\('.*--index-base names"),
        (read_graph, "0: 1 2\n1: 2 3\n", "stray ':'"),
        (read_graph, "a,1.5\nb,2\n", "column 2 holds values"),
        (read_graph, "e 1 2\ne 2 3\n", "column 1 is always 'e'.*--columns"),
        (read_graph, "0 <- 1\n1 <- 2\n", "column 2 is always '<-'"),
        (read_graph, "adjacency3.csv", "--format adjacency or edges"),
        (read_graph, "laplacian.mtx", "negative.*Laplacian.*--laplacian"),
        (read_graph, "huge-id.txt", "3 have edges.*--index-base"),
        (read_graph, "0,1,2\n3,0,1.0\n2,3,0.5\n1,2,1.0\n", "pandas' header.*--first-row"),
        (read_graph, "from,to\n#tag,ann\nbob,ann\n", "--comments"),
        (read_graph, "0 1 {'cost': 2}\n", "--weight cost or none"),
        (read_graph, 'from,to\nj,k\na,"b\nc,d\ne,f"\ng,h,i\n', "line 6"),
        (read_graph, "*Vertices 2\n*Edgeslist\n1 2\n", "edgeslist is not read"),
        (read_graph, "*Vertices 2\n*Edges\n1 3\n", "out of range"),
        (read_graph, "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 5\n", "line 3"),
        (read_graph, "libsvm.txt", "LIBSVM"),
        (read_graph, "source,target\n0,1,5\n1,2,6\n2,0,7\n", "--columns"),
        (read_graph, " source target\n2 0 1\n5 1 2\n0 2 3\n", "--columns"),
        (read_graph, "source,target\nsource,a\na,sink\n", "--first-row"),
        (read_graph, "a b 2\nc d\nd e\n", "line 1"),
        (read_graph, '"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "--format"),
        (read_vector, "sales\n1,200\n12,500\n", "--decimal"),
        (read_graph, "nan,1.5,0,2\n1.5,0,1,0\n0,1,0,3\n2,0,3,0\n", "line 1"),
        (read_graph, "from,to\n\u041c\u043e\u0441\u043a,b\n".encode("cp1251"), "--encoding"),
        (read_graph, "from,to\nGenève,".encode() + "Genève".encode("cp1252"), "--encoding"),
        (read_matrix, "x,y,remark\n1,2,ok\n3,4,ok\n", "column 3 .'remark'. holds text.*--columns"),
        (read_graph, '{"nodes": []}\n', "this is JSON"),
        (read_graph, "digraph G {\na -> b\n}\n", "this is Graphviz DOT"),
        (read_graph, '<?xml version="1.0"?>\n<gexf>\n', "this is GEXF"),
        (read_matrix, b"PAR1\x15\x00", "Parquet"),
        (read_matrix, b"\x89HDF\r\n", "HDF5"),
        (read_matrix, "@relation iris\n@data\n", "ARFF"),
        (read_vector, "pandas-series.csv", "pandas' header.*--first-row"),
        (read_matrix, "pandas-frame.csv", "pandas' header.*--first-row"),
        (read_matrix, "label,x\n0,1.5\n1,2.5\n", "--columns"),
        (read_matrix, "x1 x2\n1 0.5 1.5\n2 2.5 3.5\n", "--columns"),
        (read_vector, "empty-cell.csv", "line 3: a value is missing"),
        (read_vector, "tag,y\n#python,1\nann,2\n", "--comments"),
        (read_problem, "quoted-format.toml", "drop the quotes"),
    ],
)
def test_a_guess_that_could_change_the_answer_is_refused(reader, content, cause, tmp_path):
    with pytest.raises(sb.InputError, match=cause):
        reader(source(content, tmp_path))


@pytest.mark.parametrize(
    ("name", "options", "values"),
    [
        ("r-table-matrix.txt", {}, [[0.5, 1.5], [2.5, 3.5], [4.5, 5.5]]),
        ("pandas-series.csv", {"vector": True, "first_row": "header"}, [1.5, -2.5, 0.25]),
        ("pandas-series.csv", {"vector": True, "first_row": "data"}, [0, 1.5, -2.5, 0.25]),
        ("pandas-frame.csv", {"first_row": "header"}, [[0.5, 1.5, 2.5], [3.5, 4.5, 5.5]]),
        ("label-column.csv", {}, [[1, 0.5, 1.5], [-1, 2.5, 3.5], [1, 4.5, 5.5]]),
        ("label-column.csv", {"columns": ["x2", 2]}, [[1.5, 0.5], [3.5, 2.5], [5.5, 4.5]]),
        ("label-column.csv", {"vector": True, "columns": "label"}, [1, -1, 1]),
        ("node,y\na,1\nb,2\nTotal,3\n", {"vector": True}, [1, 2]),
        ("y,date\n1.5,2024-01-01\n2,2024-01-02\n", {"vector": True}, [1.5, 2]),
        ("sales\n1,200\n12,500\n", {"vector": True, "decimal": "."}, [1200, 12500]),
        ("0\n0.5\n1.5\n", {"vector": True}, [0, 0.5, 1.5]),
        ("name,2019,2020\na,1,2\nb,3,4\n", {}, [[1, 2], [3, 4]]),
        ("country,y\nNA,1\n1A,2\nUS,3\n", {"vector": True}, [1, 2, 3]),
        ("0,1,2\n1,0,1\n2,1,0\n", {}, [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("dated.csv", {"vector": True}, [1.5, 2.5]),
        ("libsvm.txt", {"vector": True}, [1, -1]),
    ],
)
def test_a_table_is_right(name, options, values, tmp_path):
    assert read_table(source(name, tmp_path), **options).values.tolist() == values


def test_a_flow_goes_to_the_sink_that_the_file_states():
    assert read_problem(INPUTS / "sink2.toml").F([0]) == 6
    assert read_graph(INPUTS / "sink2.max").sink == 1


def test_a_chosen_column_keeps_its_nodes(tmp_path):
    table = read_table(source(",node_id,y\n0,2,5\n1,1,6\n", tmp_path), vector=True, columns="y")
    assert (table.labels, table.values.tolist()) == (["2", "1"], [5, 6])


def test_a_problem_file_matches_every_part_by_name(tmp_path):
    files = {"y": "node,y\nc,1\nb,2\na,3", "m": "node,w\nc,10\nb,20\na,30"}
    for name, content in (files | {"g": "from,to\nc,b\nb,a", "h": "from,to\nb,c"}).items():
        source(content, tmp_path, f"{name}.csv")
    text = 'format = 1\nobjective = {type = "SquaredDistance", y = "y.csv"}\nfunction = [{type = '
    text += '"Modular", weights = "m.csv"}, {type = "Cut", graph = "g.csv"}, '
    text += '{type = "Cut", graph = "h.csv"}]'
    F = read_problem(source(text, tmp_path, "p.toml")).F
    assert [F([0]), F([2])] == [31, 12]
    source("from,to\nb,d", tmp_path, "h.csv")
    with pytest.raises(sb.InputError, match="'d' has no value"):
        read_problem(tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("function", "values"),
    [
        ('type = "FacilityLocation", similarities = "m.csv"', [9, 4, 13]),
        ('type = "FeatureBased", features = "m.csv"', [3, 2, 5]),
        (
            'type = "FeatureBased", features = "m.csv", concave = "min", weights = [5, 7]',
            [5, 7, 12],
        ),
    ],
)
def test_a_matrix_with_a_row_for_each_element_is_matched_by_name(tmp_path, function, values):
    source("node,y\na,1\nb,2", tmp_path, "y.csv")
    source("node,first,second\nb,0,4\na,9,0", tmp_path, "m.csv")
    text = 'format = 1\nobjective = {type = "SquaredDistance", y = "y.csv"}\n'
    F = read_problem(source(f"{text}function = [{{{function}}}]", tmp_path, "p.toml")).F
    assert [F([0]), F([1]), F([0, 1])] == values
    source("node,first,second\nb,0,4\na,-9,0", tmp_path, "m.csv")
    with pytest.raises(sb.InputError, match="negative"):
        read_problem(tmp_path / "p.toml")


def test_libsvm_data_in_a_problem_file(tmp_path):
    X, y = np.array([[0.5, 0, 2], [0, 1.5, 1]]), [1, -1]
    assert sparse.issparse(found := read_matrix(INPUTS / "libsvm.txt"))
    assert found.toarray().tolist() == X.tolist()
    dump_svmlight_file(X, y, str(tmp_path / "d.svm"), comment="from 0")
    objective = (
        '[objective]\ntype = "Logistic"\nX = "d.svm"\ny = "d.svm"\nridge = 1\nintercept = true'
    )
    path = source(f'format = 1\n{objective}\n[function]\ntype = "Simplex"\n', tmp_path, "p.toml")
    assert read_problem(path).g([1, 2, 3]) == pytest.approx(
        sb.problems.Logistic(X, y, 1, True)([1, 2, 3])
    )


def write_frame(graph, path, **options):
    nx.to_pandas_edgelist(graph).to_csv(path, **options)


WRITERS = {
    "edgelist": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "frame": write_frame,
    "tabs": lambda graph, path: write_frame(graph, path, sep="\t"),
    "european": lambda graph, path: write_frame(graph, path, sep=";", decimal=",", index=False),
    "as R": lambda graph, path: write_frame(graph, path, sep=" ", index_label=False),
    "adjacency": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", [str, "n{}".format])
@pytest.mark.parametrize(("n", "directed"), [(6, False), (6, True), (230, False)])
def test_what_networkx_and_pandas_write_comes_back(writer, name, n, directed, tmp_path):
    rng, graph = np.random.default_rng(0), nx.DiGraph() if directed else nx.Graph()
    for i, j in [*zip(range(n - 1), range(1, n), strict=True), (3, 0), (4, 1)]:
        graph.add_edge(name(i), name(j), weight=float(rng.random()))
    WRITERS[writer](graph, tmp_path / "g")
    read = read_graph(tmp_path / "g", directed=directed)
    x = dict(zip(graph, rng.normal(size=n), strict=True))
    expected = Cut.from_networkx(graph).lovasz(list(x.values()))
    assert read.cut().lovasz([x[node] for node in read.names]) == pytest.approx(expected, rel=1e-14)


def test_a_matrix_of_row_names_alone_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text(",a,b\na,0,1\nb,1,0\n")
    with pytest.raises(sb.InputError, match="holds only row names"):
        read_graph(tmp_path / "a.csv", first_row="header", decimal=",")


def test_an_adjacency_matrix_without_labels(tmp_path):
    matrix = nx.to_numpy_array(nx.cycle_graph(5)) * 1.5
    np.savetxt(tmp_path / "a.csv", matrix, delimiter=",")
    np.save(tmp_path / "b.npy", matrix)
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(matrix))
    scipy_io.mmwrite(tmp_path / "d.mtx", matrix)
    for path in tmp_path.iterdir():
        assert read_graph(path).cut().lovasz(np.arange(5)) == 12


NAMES = st.text("ab0 17é,;'", min_size=1, max_size=80).map(lambda name: f"x{name.rstrip()}")


@settings(max_examples=25)
@given(
    st.lists(NAMES, min_size=2, max_size=30, unique=True), st.booleans(), st.sampled_from(",;\t")
)
def test_a_file_of_many_blocks_is_read_to_the_last_bit(tmp_path_factory, names, numbered, mark):
    rng, path = np.random.default_rng(len(names)), tmp_path_factory.mktemp("blocks") / "g.csv"
    ends, weights = (
        rng.integers(0, len(names), (400, 2)),
        rng.random(400) * 10.0 ** rng.integers(-9, 9, 400),
    )
    ends[0] = 0
    labels = np.array(list(map(str, range(len(names)))) if numbered else names)[ends]
    frame = pd.DataFrame({"from": labels[:, 0], "to": labels[:, 1], "weight": weights})
    lines = frame.to_csv(sep=mark, index=False, quoting=2 * (not numbered)).splitlines()
    for extra in ([], ["# a remark", "", mark * 2]):
        path.write_text("\n".join(lines[:300] + extra + lines[300:]), "utf-8")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "BLOCK", 3000)
            graph = read_graph(path)
        assert np.array(graph.names)[graph.edges].tolist() == labels.tolist()
        assert graph.weights.tolist() == weights.tolist()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("5,6", "expected 3 values but found 2"),
        ("5,6,7,8", "expected 3 values but found 4"),
        ("5,6,x", "'x' is not a finite number"),
        ("5,6,-1", "the weight -1 is negative"),
        ("5,six,1", "'six' is not a node number"),
        ("5,6.5,1", "'6.5' is not a node number"),
        ('5,6,"1,500"', "the mark in '1,500'"),
    ],
)
@pytest.mark.parametrize("at", [2, 777, 1002])
def test_a_bad_line_is_named_wherever_it_is(line, cause, at, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 2000)
    lines = ["# a path", *(f"{i},{i + 1},0.5" for i in range(1000))]
    lines.insert(at, line)
    with pytest.raises(sb.InputError, match=f"line {min(at + 1, 1002)}: {cause}"):
        read_graph(source("\n".join(lines), tmp_path))


def test_names_sort_with_their_digits_as_numbers():
    names = ["10", "a", "a1", "a1b", "a02", "a2", "a10", "a b", "b"]
    assert [names[::-1][i] for i in natural_order(names[::-1])] == names


@pytest.mark.parametrize(
    ("shape", "depth"), [((6, 9), np.uint8), ((6, 9), np.uint16), ((6, 9, 3), np.uint8)]
)
def test_an_image_in_and_an_image_out(shape, depth, tmp_path, capsys):
    top = np.iinfo(depth).max
    pixels = np.random.default_rng(0).integers(0, top, shape).astype(depth)
    Image.fromarray(pixels).save(tmp_path / "y.png")
    arguments = ["solve", "--signal", str(tmp_path / "y.png"), "--scale", "0.1", "--output"]
    exact = sb.prox(pixels / top, 0.1 * Cut.grid(shape, (1, 1, 0)[: len(shape)])).x
    assert (
        main([*arguments, str(tmp_path / "x.png")])
        == main([*arguments, str(tmp_path / "x.npy")])
        == 0
    )
    assert "9 x 6" in capsys.readouterr().err
    assert read_image(tmp_path / "x.png") == pytest.approx(exact, abs=0.51 / top)
    assert np.load(tmp_path / "x.npy") == pytest.approx(exact)


def test_the_command_line_names_its_own_options(tmp_path, capsys):
    arguments = ["solve", "--graph", str(INPUTS / "timestamps.txt"), "--weight", "none"]
    arguments += ["--signal", str(INPUTS / "pandas-series.csv"), "--json"]
    assert main(arguments) == 2
    assert "--signal-first-row header or data" in capsys.readouterr().err
    assert main([*arguments, "--signal-first-row", "header"]) == 0
    out, error = capsys.readouterr()
    assert (out[0], "3 values" in error, "3 nodes, 3 edges, undirected" in error) == (
        "{",
        True,
        True,
    )
    assert (
        main([*arguments, "--signal-first-row", "header", "--output", str(tmp_path / "x.png")]) == 2
    )
