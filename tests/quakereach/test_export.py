import json
from html.parser import HTMLParser

import geopandas
import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from quakereach.map.colours import PALETTE
from reliability_core import import_network, load_network
from tests.support.drawings import TOWN, assert_same_network, named_ends
from tests.support.networks import SAVED, rows

RUN = (
    "run town.geojson --source -118.3,34 --fragility hazus-brittle "
    "--lon -118.2 --lat 34.1 --magnitude 6.5"
)


@pytest.fixture
def export(command, tmp_path):
    (tmp_path / TOWN.name).write_bytes(TOWN.content)

    def run(name, arguments=RUN):
        code, _, notes = command(f"{arguments} --out {name}")
        assert code == 0, notes
        return tmp_path / name

    return run


def chances(path):
    return {row["node"]: float(row["failure_probability"]) for row in rows(path)}


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_gdal_reads_the_numbers_and_import_gives_the_network_back(export, suffix):
    path = export(f"out.{suffix}")
    layer = {"layer": "nodes"} if suffix == "gpkg" else {}
    sinks = geopandas.read_file(path, **layer).query("role == 'sink'").set_index("node")
    assert sinks.failure_probability.to_dict() == chances(export("out.csv"))
    assert (sinks.crs.to_epsg(), sinks.name["east"]) == (4326, "=1+1")
    assert sinks.geometry["east"].coords[0] == (-118.1, 34)
    original = import_network(TOWN, sources=["works"])
    assert_same_network(load_network(path), original, leave_out=["profile"])


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_plane_comes_back_with_its_criterion_and_caveats(export, suffix):
    again = load_network(export(f"out.{suffix}", "run ema-benchmark --pga 0.5 --precision 1"))
    original = load_network("ema-benchmark")
    assert_same_network(again, original, leave_out=["profile"])
    assert (again.profile.criterion, again.profile.caveats[:2]) == (
        "detour:2",
        original.profile.caveats,
    )


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_version_1_export_opens_whole(suffix):
    network = load_network(SAVED / f"export-v1.{suffix}")
    assert named_ends(network) == {
        "e1": ("works", "N2"),
        "e2": ("N2", "north"),
        "e3": ("N2", "east"),
    }
    assert (network.profile.title, network.curves["PVC"].median) == ("Town", 80)
    assert (network.node_values["people"].sum(), len(network.vertices.points)) == (42, 7)


def test_the_surface_has_each_place_s_chance_where_the_place_is(export):
    expected = chances(export("out.csv"))
    assert expected["north"] > 1.2 * expected["east"]
    with rasterio.open(export("out.tif")) as raster:
        to_raster = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform
        points = [to_raster(*at) for at in ((-118.2, 34.1), (-118.1, 34), (-118.12, 34.08))]
        values = np.ravel(list(raster.sample(points)))
        assert "BSSA14" in str(json.loads(raster.tags()["notes"])["assumptions"])
    assert values[:2] == pytest.approx([expected["north"], expected["east"]], rel=0.005)
    assert np.isnan(values[2])  # Far from any pipe.


def test_a_plane_s_surface_is_in_km(export):
    arguments = "run gas-power --x 14 --y 2 --magnitude 6.5 --absolute-error 0.05"
    expected, network = chances(export("out.csv", arguments)), load_network("gas-power")
    worst = max(expected, key=expected.get)
    with rasterio.open(export("out.tif", arguments)) as raster:
        ((value,),) = raster.sample([network.coordinates[network.node_index[worst]]])
    assert value == pytest.approx(expected[worst], rel=0.1)


def test_the_picture_is_darker_after_a_larger_earthquake(export):
    def dark_pixels(magnitude):
        path = export("out.png", RUN.replace("6.5", magnitude))
        return (np.array(Image.open(path).convert("L")) < PALETTE[24].mean()).sum()

    assert dark_pixels("7.5") > 2 * dark_pixels("4")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.addresses, self.texts, self.tags = [], [], set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts += [text.strip()] * bool(text.strip())


def test_the_briefing_stands_alone_and_names_stay_text(export):
    uniform = "run town.geojson --source works --fragility hazus-brittle --pga 0.5"
    page = Page(export("out.html", uniform).read_text(encoding="utf-8"))
    assert [address[:15] for address in page.addresses] == ["data:image/png;"]
    assert "script" not in page.tags
    places = page.texts[page.texts.index("Calculated range") + 1 :]
    assert (places[0], places[4]) == ("<b>x</b> $y$", "=1+1")
    # Both places hang on the first pipe.
    links = page.texts[page.texts.index("Fewer places cut off if strengthened") + 1 :]
    assert links[0].startswith("007: Works")
    for words in ("has not been checked", "exactly 0.5 g", "Made with QuakeReach"):
        assert words in " ".join(page.texts)


def test_the_import_options_reach_the_importer(command, tmp_path):
    (tmp_path / "l.csv").write_text("a,b,failure_probability\n1,2,0.1\n2,3,0.5\n")
    (tmp_path / "n.csv").write_text("id,x,y\n1,34,-118\n2,34.1,-118\n3,34.2,-118\n")
    _, out, notes = command(
        "run l.csv --nodes n.csv --column from=a --column to=b --crs 4326 --swap-axes "
        "--source 1 --sink -118,34.2"
    )
    assert out.splitlines()[1].startswith("3,0.55,")
    assert "were swapped" in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run town.geojson --pga 0.3 --out a.png", "no source"),
        ("run town.geojson --source works --pga 0.3 --out a.png", "--fragility"),
        (f"{RUN} --out a.pdf", "End it in .html"),
        (f"{RUN} --out town.geojson", "would overwrite"),
        (f"{RUN} --snap -1", "snap_m is -1"),
        (f"{RUN} --column colour=x", "No column can mean 'colour'"),
        (f"{RUN} --column id=x", "no column 'x'"),
        (f"{RUN} --crs Mars", "not one of a map"),
        ("run ema --pga 0.3 --snap 5", "do not apply"),
    ],
)
def test_bad_input_writes_nothing(export, command, tmp_path, arguments, message):
    code, _, error = command(arguments)
    assert (code, [path.name for path in tmp_path.iterdir()]) == (2, [TOWN.name])
    assert message in error
