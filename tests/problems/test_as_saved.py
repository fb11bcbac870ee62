"""Images and tables as their usual writers save them, and outputs that lose nothing unsaid."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

import submodbench as sb
from submodbench._cli import main
from submodbench.problems import read_graph, read_image, read_problem, read_table
from submodbench.problems._files import text

STORED = np.arange(6, dtype=np.uint8).reshape(2, 3)
# From the TIFF 6.0 standard's table of where the first row and the first column lie.
UPRIGHT = {
    1: [[0, 1, 2], [3, 4, 5]],
    2: [[2, 1, 0], [5, 4, 3]],
    3: [[5, 4, 3], [2, 1, 0]],
    4: [[3, 4, 5], [0, 1, 2]],
    5: [[0, 3], [1, 4], [2, 5]],
    6: [[3, 0], [4, 1], [5, 2]],
    7: [[5, 2], [4, 1], [3, 0]],
    8: [[2, 5], [1, 4], [0, 3]],
}


@pytest.mark.parametrize("compression", ["raw", "tiff_adobe_deflate", "tiff_lzw"])
@pytest.mark.parametrize("orientation", UPRIGHT)
def test_a_tiff_is_turned_upright(orientation, compression, tmp_path):
    path = tmp_path / "a.tif"
    Image.fromarray(STORED).save(path, tiffinfo={274: orientation}, compression=compression)
    assert (255 * read_image(path)).round().tolist() == UPRIGHT[orientation]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_white_is_zero(dtype, tmp_path):
    white = np.iinfo(dtype).max
    tifffile.imwrite(tmp_path / "a.tif", np.array([[0, white]], dtype), photometric="miniswhite")
    assert read_image(tmp_path / "a.tif").tolist() == [[1, 0]]


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64", "int16", "int32", "uint32"])
@pytest.mark.parametrize("shape", [(4, 5), (4, 5, 3), (1, 5)])
def test_raw_values_go_in_and_out_unchanged(dtype, shape, tmp_path):
    values = np.random.default_rng(0).uniform(10, 250, shape).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb" if shape[2:] else "minisblack")
    assert np.array_equal(read_image(tmp_path / "a.tif"), values)
    arguments = ["solve", "--signal", str(tmp_path / "a.tif"), "--scale", "0", "--output"]
    assert main([*arguments, str(tmp_path / "b.tif")]) == 0
    assert np.array_equal(tifffile.imread(tmp_path / "b.tif"), values)


def test_planes_alpha_stacks_and_damage(tmp_path, capsys):
    path = tmp_path / "a.tif"
    planes = np.arange(4 * 5 * 6, dtype=np.uint16).reshape(4, 5, 6)
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate")
    assert 65535 * read_image(path) == pytest.approx(np.moveaxis(planes[:3], 0, -1))
    assert "transparency" in capsys.readouterr().err
    whole = path.read_bytes()
    for length in (6, 30, len(whole) - 50):
        path.write_bytes(whole[:length])
        with pytest.raises(sb.InputError, match="cannot read it as an image"):
            read_image(path)
    tifffile.imwrite(path, planes, photometric="minisblack")
    with pytest.raises(sb.InputError, match="several frames"):
        read_image(path)


def test_no_output_is_clipped_or_rounded_in_silence(tmp_path, capsys):
    def solve(values, name, *more):
        np.save(tmp_path / "y.npy", values)
        arguments = ["--signal", tmp_path / "y.npy", "--scale", 0, "--output", tmp_path / name]
        return main(["solve", *map(str, arguments), *more]), capsys.readouterr().err

    code, said = solve([[10, 250], [30, 40]], "a.png")
    assert (code, "run from 10 to 250; write .tif" in said) == (2, True)
    assert not (tmp_path / "a.png").exists()
    noisy = [[-0.1, 0.5], [0.7, 1]]
    assert "rounded to 8 bits, 1 value clipped" in solve(noisy, "a.png")[1]
    assert solve(noisy, "a.png", "--bounds", "0,1")[1].endswith("rounded to 8 bits\n")
    assert "losses of JPEG" in solve(noisy, "a.jpg")[1]
    assert solve(noisy, "x.npy", "--bounds=,0.6")[0] == 0
    assert np.load(tmp_path / "x.npy").tolist() == [[-0.1, 0.5], [0.6, 0.6]]


def table(content, tmp_path, **options):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    return read_table(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("rows", [2, 5, 500])
@pytest.mark.parametrize("names", [["flag"], ["flag", "x"], ["x", "flag"]])
@pytest.mark.parametrize("options", [{"index": False}, {}, {"index": False, "header": False}])
def test_truth_values_from_pandas(rows, names, options, tmp_path):
    frame = pd.DataFrame({"flag": np.arange(rows) % 3 == 0, "x": np.arange(rows) + 0.5})[names]
    assert (
        table(frame.to_csv(**options), tmp_path).values.tolist()
        == frame.astype(float).values.tolist()
    )


@pytest.mark.parametrize(
    ("content", "options", "values", "said"),
    [
        ("ill,rate\nFalse,0.1\nTrue,0.7\n", {"vector": True}, [0.1, 0.7], "row names"),
        (",False,True\na,1,2\nb,3,4\n", {"columns": "True"}, [[2], [4]], "header"),
        ("400,410\n0.1,0.2\n0.3,0.4\n", {}, [[400, 410], [0.1, 0.2], [0.3, 0.4]], "first_row"),
        ("400,410\n0.1,0.2\n0.3,0.4\n", {"first_row": "header"}, [[0.1, 0.2], [0.3, 0.4]], ""),
        ('Survey\n""\nheight\n1.5\n2.5\n', {"vector": True}, [1.5, 2.5], "empty"),
        ('Survey of spring 2024\n""\n1.5\n2.5\n', {"vector": True}, [1.5, 2.5], "under the title"),
        (
            'name,"height\n(m)"\n"Ann\nLee",1.5\nBo,2.5\n',
            {"vector": True},
            [1.5, 2.5],
            "height (m)",
        ),
        ('x,note\n1.5,"a\n\n# b, ""c"""\n2.5,d\n', {"columns": "x"}, [[1.5], [2.5]], ""),
        ('# he said, "a\n1,2.5\n3,4.5\n# b"\n', {}, [[1, 2.5], [3, 4.5]], "2 comment"),
        ("name,height\n,cm\nAnn,150\nBo,170\n", {"vector": True}, [150, 170], "of units"),
        ("name,a,b\n,-,-\nAnn,1,2\nBo,3,4\n", {}, [[1, 2], [3, 4]], "of units"),
        ("t,f,k\ns,1/s,-\n1,2,3\n4,5,6\n", {"columns": "f"}, [[2], [5]], "of units"),
        ("day;t\n[date];[°C]\n2024-01-01;1,5\n2024-01-02;2\n", {"vector": True}, [1.5, 2], "units"),
    ],
)
def test_a_table_as_it_was_saved(content, options, values, said, tmp_path):
    found = table(content, tmp_path, **options)
    assert found.values.tolist() == values
    assert said in str(found.reading)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('height\n""\n1.5\n2.5\n', "line 2: a value is missing"),
        ('Survey of spring 2024\n""\n1.5\n""\n2.5\n', "line 4: a value is missing"),
        ("name,height\nAnn,tall\nBo,170\nCy,180\n", "line 2: 'tall'"),
        ('name,x\n"Ann\nLee",1\nBo,oops\nCy,2\n', "line 4: 'oops'"),
    ],
)
def test_what_is_faulty_is_still_refused_on_its_own_line(content, cause, tmp_path):
    with pytest.raises(sb.InputError, match=cause):
        table(content, tmp_path)


def test_cells_with_line_breaks_across_blocks_and_in_a_graph(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 4096)
    frame = pd.DataFrame(
        {"name": [f"row\n{i}\nend" for i in range(3000)], "x": np.arange(3000) / 8}
    )
    found = table(frame.to_csv(index=False), tmp_path, vector=True)
    assert (found.values.tolist(), found.labels[-1]) == (frame["x"].tolist(), "row 2999 end")
    (tmp_path / "g.csv").write_text(
        'source,target,weight\n,,km\n"New\nYork",Boston,3\nBoston,Salem,1\n'
    )
    assert read_graph(tmp_path / "g.csv").weights.tolist() == [3, 1]


def test_toml_is_utf_8_and_may_give_bounds(tmp_path):
    path = tmp_path / "a.toml"
    path.write_bytes('format = 1\ntitle = "Память"\n'.encode("cp1251"))
    assert main(["run", str(path), "--out", str(tmp_path / "out")]) == 2
    with pytest.raises(sb.InputError, match="line 2: this is not UTF-8, which TOML requires"):
        read_problem(path)
    lines = ["format = 1  # café", "bounds = [0, inf]", "[objective]", 'type = "SquaredDistance"']
    lines += ["y = [3, -2, 5]", "[function]", 'type = "Modular"', "weights = [1, 1, inf]"]
    path.write_bytes("\n".join([*lines, "norm = true"]).encode("cp1252"))
    assert sb.solve(read_problem(path)).x.tolist() == [2, 0, 0]
