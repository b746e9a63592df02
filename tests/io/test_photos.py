import shutil
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image, ImageOps

import gpunest
from gpunest import InputError

pytest.importorskip("cv2", reason="needs the photo extra")
from gpunest.io.readers.photo.markers import SIDE, find_markers
from tests.support.photos import REMNANT, aligned, photograph

SMALL = (1800, 1350)


@pytest.fixture(scope="module")
def photo(tmp_path_factory):
    path = tmp_path_factory.mktemp("photos") / "rest.JPG"
    return path, photograph(path)


def assert_true_and_no_larger(sheet):
    found = aligned(sheet.shape)
    assert len(found.interiors) == 2
    assert shapely.hausdorff_distance(found.boundary, REMNANT.boundary, 0.05) < 2
    assert found.difference(REMNANT).area < 1e-4 * REMNANT.area


def test_a_tilted_photo_gives_the_outline_within_2_mm(photo):
    assert_true_and_no_larger(*gpunest.read_stock(photo[0], span=photo[1]))


@pytest.mark.slow
def test_a_dark_piece_on_a_light_floor_with_four_markers(tmp_path):
    span = photograph(tmp_path / "hide.jpg", 1, range(4), piece=(70, 45, 30), floor=(190, 186, 178))
    assert_true_and_no_larger(*gpunest.read_stock(tmp_path / "hide.jpg", span=span))


DARK = {"piece": (88, 90, 98), "floor": (190, 186, 178), "size": (2400, 1800)}


def past_the_edge(sheet):
    points = shapely.points(shapely.get_coordinates(aligned(sheet.shape).segmentize(2)))
    return shapely.distance(points, REMNANT).max()


def test_a_shadow_on_the_floor_or_in_a_hole_is_no_material(tmp_path):
    shadows = [
        (shapely.Point(950, 550).buffer(120), 6, 0.58),
        (shapely.Point(1380, 670).buffer(130), 6, 0.55),
    ]
    span = photograph(tmp_path / "rest.jpg", shadows=shadows, **DARK)
    with pytest.warns(gpunest.InputWarning, match="shadow"):
        (sheet,) = gpunest.read_stock(tmp_path / "rest.jpg", span=span)
    assert past_the_edge(sheet) < 0.5 and sheet.shape.area > 0.98 * REMNANT.area


def test_a_lens_that_distorts_in_a_grey_photo_of_16_bits(tmp_path):
    span = photograph(tmp_path / "rest.jpg", barrel=0.03, **DARK)
    grey = np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / "rest.jpg")).convert("L"))
    Image.fromarray(grey.astype(np.uint16) * 257).save(tmp_path / "rest.png", compress_level=1)
    (sheet,) = gpunest.read_stock(tmp_path / "rest.png", span=span)
    assert past_the_edge(sheet) < 0.5 and sheet.shape.area > 0.985 * REMNANT.area


def test_the_command_line_draws_a_photo_and_nests_on_it(cli, photo):
    path, span = photo
    status, out, _ = cli("inspect", path, "--span", span, "-o", "found.png")
    assert status == 0 and "with 2 holes" in out
    picture = np.asarray(Image.open("found.png")).astype(int)
    assert picture.shape[1] > picture.shape[0] and (picture[..., 0] - picture[..., 1] > 150).sum() > 5000
    gpunest.Problem([gpunest.Part(shapely.box(0, 0, 150, 100), 4)], gpunest.Strip(1)).save("job.json")
    assert cli("nest", "job.json", "--sheet", path, "--span", span, "--iterations", 1)[0] == 0


def test_a_missing_or_wrong_span_is_refused(photo):
    path, span = photo
    with pytest.raises(InputError, match=r"rest\.JPG: give the distance .* --span"):
        gpunest.read_stock(path)
    with pytest.raises(InputError, match="measure again, in millimetres"):
        gpunest.read_stock(path, span=span / 10)


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"markers": ()}, "no markers were found"),
        ({"markers": (0, 2, 3, 4, 5)}, "markers B were not found"),
        ({"piece": (87, 90, 95)}, "too little contrast"),
        ({"shift": 420}, "runs out of the photo"),
    ],
)
def test_a_poor_photo_is_refused_with_its_cause(tmp_path, changes, cause):
    span = photograph(tmp_path / "rest.jpg", size=SMALL, **changes)
    with pytest.raises(InputError, match=cause):
        gpunest.read_stock(tmp_path / "rest.jpg", span=span)


def test_the_printed_page_has_six_markers_of_the_stated_size(cli):
    assert cli("markers", "-o", "page.pdf")[0] == 0
    subprocess.run(
        [shutil.which("pdftoppm") or pytest.skip("needs pdftoppm"), "-r", "254", "-gray", "page.pdf", "p"],
        check=True,
    )
    markers = find_markers(np.asarray(Image.open("p-1.pgm")))
    assert sorted(markers) == list(range(6))
    assert markers[0][2] - markers[0][0] == pytest.approx([10 * SIDE] * 2, abs=2)
